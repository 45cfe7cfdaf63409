"""The five muscles that are scored, under the labels that RBDtector looks for."""

CHIN = "EMG"
SITES = {
    CHIN: "Chin",
    "PLM l": "LeftLeg",
    "PLM r": "RightLeg",
    "Akti.": "LeftArm",
    "AUX": "RightArm",
}
