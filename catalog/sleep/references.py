"""The publications that a paper should cite for what the program does."""

from typing import NamedTuple


class Reference(NamedTuple):
    """A publication."""

    text: str
    doi: str


SINBAR_RULES = Reference(
    "Frauscher B, Iranzo A, Gaig C, et al. Normative EMG values during REM sleep for the diagnosis "
    "of REM sleep behavior disorder. Sleep 2012;35:835-847.",
    "10.5665/sleep.1886",
)
RBDTECTOR = Reference(
    "Röthenbacher A, Cesari M, Doppler CEJ, et al. RBDtector: an open-source software to detect "
    "REM sleep without atonia according to visual scoring criteria. Sci Rep 2022;12:20886.",
    "10.1038/s41598-022-25163-9",
)
ATONIA_INDEX_2008 = Reference(
    "Ferri R, Manconi M, Plazzi G, et al. A quantitative statistical analysis of the submentalis "
    "muscle EMG amplitude during sleep in normal controls and patients with REM sleep behavior "
    "disorder. J Sleep Res 2008;17:89-100.",
    "10.1111/j.1365-2869.2008.00631.x",
)
ATONIA_INDEX = Reference(
    "Ferri R, Rundo F, Manconi M, et al. Improved computation of the atonia index in normal "
    "controls and patients with REM sleep behavior disorder. Sleep Med 2010;11:947-949.",
    "10.1016/j.sleep.2010.06.003",
)
SOMAS = Reference(
    "SOMAS – an open-source software for the analysis of muscle activity during sleep. Sleep Med "
    "2026.",
    "10.1016/j.sleep.2026.108791",
)
MONTREAL_1992 = Reference(
    "Lapierre O, Montplaisir J. Polysomnographic features of REM sleep behavior disorder: "
    "development of a scoring method. Neurology 1992;42:1371-1374.",
    "10.1212/wnl.42.7.1371",
)
MONTREAL_2010 = Reference(
    "Montplaisir J, Gagnon JF, Fantini ML, et al. Polysomnographic diagnosis of idiopathic REM "
    "sleep behavior disorder. Mov Disord 2010;25:2044-2051.",
    "10.1002/mds.23257",
)
HYPOXIC_BURDEN = Reference(
    "Azarbarzin A, et al. The hypoxic burden of sleep apnoea predicts cardiovascular "
    "disease-related mortality. Eur Heart J 2019;40:1149-1157.",
    "10.1093/eurheartj/ehy624",
)
KAPPA = Reference(
    "Cohen J. A coefficient of agreement for nominal scales. Educ Psychol Meas 1960;20:37-46.",
    "10.1177/001316446002000104",
)
ICC = Reference(
    "McGraw KO, Wong SP. Forming inferences about some intraclass correlation coefficients. "
    "Psychol Methods 1996;1:30-46.",
    "10.1037/1082-989X.1.1.30",
)
LIMITS_OF_AGREEMENT = Reference(
    "Bland JM, Altman DG. Statistical methods for assessing agreement between two methods of "
    "clinical measurement. Lancet 1986;327:307-310.",
    "10.1016/S0140-6736(86)90837-8",
)


class Citations:
    """The references of one text, numbered in the order in which it cites them."""

    def __init__(self) -> None:
        self.references: list[Reference] = []

    def cite(self, *references: Reference) -> str:
        """Return the numbers of some references, as a text has them.

        >>> citations = Citations()
        >>> citations.cite(KAPPA), citations.cite(ICC, KAPPA)
        ('[1]', '[1, 2]')
        """
        self.references += [each for each in references if each not in self.references]
        numbers = sorted(self.references.index(each) + 1 for each in references)
        return f"[{', '.join(map(str, numbers))}]"
