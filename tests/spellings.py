"""Routes as people type and paste them, and what each must give. The command and the viewer are both held to this."""

RCTP, ROAH, RJTT = (25.078, 121.233), (26.196, 127.646), (35.552, 139.780)
MESSAGE = """(FPL-CAL120-IS
-A333/H-SDE3FGHIRWY/LB1
-RCTP2330
-N0450F350 DCT 25N124E/M082F370 G581 2530N12600E
-ROAH0105 RORS RCSS
-PBN/A1B1 DOF/240919 REG/B18301 RMK/TCAS-EQUIPPED)"""

_POSITIONS = {
    "-5.2,120": (-5.2, 120),
    "5.2S, 120E": (-5.2, 120),
    "−5.2，１２０": (-5.2, 120),  # noqa: RUF001
    "10,190": (10, -170),
    "10n,170w": (10, -170),
    "2430N12500E": (24.5, 125),
    "2430N 12515E": (24.5, 125.25),
    "3000N/13500E": (30, 135),
    "24N125E": (24, 125),
    "N24E125": (24, 125),
    "N2430 E12500": (24.5, 125),
    "S0030 W00045": (-0.5, -0.75),
    "243036S1793018W": (-24.51, -179.505),
    "N2430.6/E12500.3": (24.51, 125.005),
    "24°30′36″N 125°15'E": (24.51, 125.25),  # noqa: RUF001
    "24.5°N 125.25°E": (24.5, 125.25),
    "41E60": (41, 160),
    "3460N": (34, -60),
    "34N60": (34, -160),
    "1095S": (-10, 95),
    "17W75": (-17, -175),
    "OKA180040": (25.528, 127.646),
    "rjtt": RJTT,
    "hnd": RJTT,
}
_STRAIGHT = (
    *(
        "RCTP ROAH",
        "TPE-OKA",
        "rctp - roah",
        "RCTP–ROAH",
        "RCTP, ROAH",
        "RCTP..ROAH",
        "RCTP.ROAH",
        "TPE->OKA",
    ),
    *(
        " RCTP\r\n\tROAH\u200b",
        "RCTP/05L DCT ROAH/36R",
        "+RCTP/23 ROAH",
        "RCTP0130 ROAH/0215",
        "RCTP 05L DCT ROAH",
    ),
    *(
        "RCTP UNZ1 HSN12D/19 CHALI1A G581 ROAH",
        "RCTP N0491FL330 ROAH",
        "RCTP N0450 F350 DCT ROAH36R",
        "RCTP N500F370 SID STAR ROAH",
        '"RCTP -N0450F350 OTR5 ROAH"',
    ),
)

READ = {
    **{text: [place] for text, place in _POSITIONS.items()},
    **{text: [RCTP, ROAH] for text in _STRAIGHT},
    "RJTT..3000N/13500E..2700N/13000E..ROAH": [RJTT, (30, 135), (27, 130), ROAH],
    "RJTT.LAXAS3.30N135E.27N130E.Y57.2630N12830E.ROAH": [RJTT, (30, 135), (27, 130), (26.5, 128.5), ROAH],
    "RJTT DCT 30E35/N0496F330 27E30.ROAH": [RJTT, (30, 135), (27, 130), ROAH],
    "RCTP C/2430N12500E/M082F370F390 ROAH": [RCTP, (24.5, 125), ROAH],
    "RCTP 25N124E/F370 ROAH": [RCTP, (25, 124), ROAH],
    "RCTP DCT OKA DCT RJTT": [RCTP, ROAH, RJTT],
    "RJTT DCT 30N160E DCT RJTT": [RJTT, (30, 160), RJTT],
    "RCTP -5.2,120": [RCTP, (-5.2, 120)],
    "RCTP-5.2,120": [RCTP, (5.2, 120)],
    MESSAGE: [RCTP, (25, 124), (25.5, 126), ROAH],
}
REFUSED = (
    *("35", "120,35", "35,400", "-5S,120", "35,5,139,7", "nan,1", "35E,139N", "24.5 125", "9560N", "N2430"),
    *("2460N12500E", "N9100 E12500", "243N12500E", "2430N1250E", "RCTP A1", "24N125E7", "RCTP BORDO ROAH"),
    *("RCTP APU ROAH", "RCTP DCT APU DCT ROAH", "RJTT DCT 0030N13500E DCT ROAH", "RCTP DCT 25N124W DCT ROAH"),
    "RJFF DCT WSSS RJFF WSSS",
    *("RCTP DCT BORD0 DCT ROAH", "VHHH RPL1 WSSS", "HKG RJ0O NRT"),
    "RJTT 3000N/13500E 2700S/13000E ROAH",
)
