"""The five muscles that are scored, under the labels that RBDtector looks for."""

CHIN = "EMG"
NO_CHIN = "no usable channel is called or mapped to EMG, the chin"
USUAL_SITES = {
    CHIN: "Chin",
    "PLM l": "LeftLeg",
    "PLM r": "RightLeg",
    "Akti.": "LeftArm",
    "AUX": "RightArm",
}
# The config.ini beside its Windows program calls the arms so.
SITES = USUAL_SITES | {"Arm-L": "LeftArm", "Arm-R": "RightArm"}
