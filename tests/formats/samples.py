"""Small files of each format, written from its specification. All their data are made up."""

import numpy as np

TRIPLETS = """\
station,t_start,t_board,t_return
7845,2008-08-30T23:18:39.656853321414416503,2008-08-30T23:18:39.667263247329220984,\
2008-08-30T23:18:39.676832879703265819
8834,2008-08-30T23:18:41.148219230990832519,2008-08-30T23:18:41.158601532696700115,\
2008-08-30T23:18:41.168143534459719153
7845,2008-08-30T23:18:40.000000000000000001,2008-08-30T23:18:40.010000000000000002,\
2008-08-30T23:18:40.020000000000000004
"""
STATIONS = """\
station,x_m,y_m,z_m
7845,4581692.003,556196.273,4389355.226
8834,4075576.651,931785.679,4801583.698
"""
RANGES = "10 43200.123456789012 0.045678901234 std 2 2 0 0 na na"


def crd(*records, start="2020 3 1 12 0 0", end="2020 3 1 12 10 0", flags="0 0 0 1 0 2", kind=0):
    """One session. The flags are troposphere, centre of mass, amplitude, delays, range type."""
    return "\n".join(
        [
            "H1 CRD 2 2020 3 1 13",
            "H2 GRSM 7845 78 1 4 ILRS",
            "H3 lageos1 7603901 1155 8820 0 1 1",
            f"H4 {kind} {start} {end} 0 {flags} 0",
            "C0 0 532.000 std",
            *(records or [RANGES]),
            "H8",
            "H9\n",
        ]
    )


def merit(second=43200, *, day=61, station=7845, event=2, left="11", scale=4, wavelength=5320):
    return (
        f"760390120{day:3}{second * 10**7 + 1234567:12}{station}7801{274320:7}{456470:6}"
        f"{45678901234:12}{30:7}{wavelength:4}{8802:5}{2851:4}{66:3}{18000:5}{1601:6}{'':5}"
        f"{666:8}{0:6}{11:4}{'':5}{event}{scale}2{left}165511\n"
    )


def circle(seconds, radius=12_270e3):
    """Positions (m) on an inclined circle, with a period of about four hours."""
    angle = 4.6e-4 * np.asarray(seconds, float)[..., None]
    return radius * (np.cos(angle) * [1, 0, 0] + np.sin(angle) * [0, 0.6, 0.8])


def sp3(count=12, *, codes=("L51",), system="UTC", step=120, hour=0, radius=12_270e3):
    lines = [
        f"#cP2020  3  1 {hour:2}  0  0.00000000 {count:7}   SLR ITR14 FIT TEST",
        f"## 2095      0.00000000 {step:14.8f} 58909 0.0000000000000",
        f"+ {len(codes):4}   {''.join(codes)}",
        f"%c L  cc {system} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "/* a comment",
    ]
    for second in 3600 * hour + step * np.arange(count):
        lines.append(f"*  2020  3  1 {second // 3600:2} {second // 60 % 60:2} {second % 60:11.8f}")
        for number, code in enumerate(codes):
            x, y, z = circle(second, radius + 1e6 * number) / 1000
            lines.append(f"P{code}{x:14.6f}{y:14.6f}{z:14.6f} 999999.999999")
    return "\n".join([*lines, "EOF\n"])


def cpf(count=12, *, version=1, frame=0, reflector=0, direction=0, mjd=58909, first=0, leap=None):
    """From the epoch number `leap` on, the leap second flag is set."""
    lines = [
        f"H1 CPF {version} SGF 2020 3 1 2 {'5441' if version == 1 else '544 1'} lageos1",
        f"H2 7603901 1155 8820 2020 3 1 0 10 0 2020 3 1 23 0 0 120 1 1 {frame} 0 {reflector}"
        + " 1" * (version - 1),
        "H5 0.2510",
        "H9",
        "00 a comment",
    ]
    for number, second in enumerate(first + 120 * np.arange(count)):
        x, y, z = circle(second)
        flag = int(leap is not None and number >= leap)
        date = f"{mjd + second // 86400} {second % 86400:12.5f}"
        lines.append(f"10 {direction} {date} {flag} {x:17.3f} {y:17.3f} {z:17.3f}")
    return "\n".join([*lines, "99\n"])


def sinex(**blocks):
    """Blocks are named with _ for /."""
    lines = ["%=SNX 2.02 TST 20:001:00000 TST 79:215:00000 20:001:00000 C 00006 2 S"]
    for name, rows in blocks.items():
        name = name.upper().replace("_", "/")
        lines += [f"+{name}", "*a heading", "", *rows, f"-{name}"]
    return "\n".join([*lines, "%ENDSNX\n"])


def estimate(kind, value, *, solution=1, epoch="10:001:00000", unit="m"):
    return f"     1 {kind:6} 7845  A {solution:4} {epoch} {unit:4} 2 {value:21.14e} 1.00000e-03"


def position(x, *, solution=1):
    values = {"STAX": x, "STAY": 0, "STAZ": 0}
    return [estimate(kind, value, solution=solution) for kind, value in values.items()]


SINEX = sinex(
    solution_epochs=[
        " 7845  A    1 C 97:327:55006 11:001:00000 06:159:80229",
        " 7845  A    2 C 11:002:00000 30:000:00000 15:159:80229",
    ],
    solution_estimate=[
        *position(6378137.0),
        *(estimate(f"VEL{axis}", 0.02 * (axis == "Y"), unit="m/y") for axis in "XYZ"),
        *position(6378140.0, solution=2),
    ],
)


def c04(*, older=False):
    """Six days from 2020-03-01, with xp 0.1", yp 0.3", UT1 - UTC -0.2 s, dX 0.2 and dY 0.1 mas."""
    lines = ["# EOP C04"]
    for day in range(1, 7):
        date = f"2020   3{day:4}" + (f"  {58908 + day}" if older else f"   0  {58908 + day}.00")
        length = "   0.0009000" * older
        rest = f"    0.100000    0.300000  -0.2000000{length}    0.000200    0.000100    0.000050"
        lines.append(date + rest)
    return "\n".join([*lines, ""])


def finals(dx=0.2):
    """The same days as `c04`, and one that is yet to be filled."""
    rest = " I  0.100000 0.000020  0.300000 0.000020  I-0.2000000 0.0000050  0.9000 0.0040"
    offsets = f"  I {dx:9.3f}    0.100     0.100    0.100"
    lines = [f"20 3{day:2} {58908 + day}.00{rest}{offsets}" for day in range(1, 7)]
    return "\n".join([*lines, "20 3 7 58915.00", ""])


def write(folder, content, name="input"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def rows(table):
    """Return a table's rows as exact text."""
    return table.to_polars().cast(str).rows()
