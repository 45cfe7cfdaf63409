"""The five muscles that are scored for REM sleep without atonia.

A *site* is a muscle by its name, such as LeftLeg. RBDtector finds each site by a fixed channel
*label*, such as "PLM l", so a study's channels are mapped to those labels.
"""

from catalog.base.text import fold

CHIN_LABEL = "EMG"  # RBDtector's label for the chin

# The site of each label that RBDtector looks for by default.
SITE_OF_USUAL_LABEL = {
    CHIN_LABEL: "Chin",
    "PLM l": "LeftLeg",
    "PLM r": "RightLeg",
    "Akti.": "LeftArm",
    "AUX": "RightArm",
}
# Those, and the two labels that RBDtector's Windows program uses for the arms by default.
SITE_OF_LABEL = SITE_OF_USUAL_LABEL | {"Arm-L": "LeftArm", "Arm-R": "RightArm"}


def label_of_named_site(name: str) -> str | None:
    """Return RBDtector's label for the site that `name` spells, or None if it spells none.

    >>> label_of_named_site("left leg")
    'PLM l'
    """
    as_one_word = fold(name).replace(" ", "").replace("-", "")
    for label, site in SITE_OF_USUAL_LABEL.items():
        if fold(site) == as_one_word:
            return label
    return None
