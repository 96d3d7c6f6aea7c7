"""S11 from independent finite elements (NGSolve, axisymmetric, order 6 or 7), good to 2e-7.

Each entry: the changes to the example case, the frequencies in Hz, and S11.
"""

SIZE = ("sample.diameter_mm", "sample.height_mm", "sample.eps", "sample.tan_delta")

REFERENCES = {
    "laminate": (
        {},
        [2e6, 1126250000, 3e9],
        [0.999962595 - 0.007890260j, -0.965220430 + 0.242211820j, 0.995217949 - 0.037935605j],
    ),
    "ceramic": (
        dict(zip(SIZE, (20, 5, 80, 0.001), strict=True)),
        [2e6, 451700000, 1201200000],
        [0.998113083 - 0.060477306j, -0.952619595 + 0.294519076j, -0.064756307 + 0.994234136j],
    ),
    "thin and lossy": (
        dict(zip(SIZE, (16, 0.2, 12, 0.4), strict=True)),
        [2e6, 1126250000, 3e9],
        [0.937987456 - 0.137211347j, -0.225410752 + 0.953921604j, 0.891058683 - 0.430727681j],
    ),
    "lossless": (
        dict(zip(SIZE, (10, 14, 2.1, 0), strict=True))
        | {"chamber.conductivity_s_per_m": float("inf"), "chamber.insulator_tan_delta": 0},
        [3e5, 2250225000, 6000100000],
        [0.999999720 - 0.000748517j, -0.029697828 + 0.999558922j, -0.981109390 + 0.193453779j],
    ),
    "air gap": (
        {"sample.gap_mm": 0.2, "sample.eps": 30},
        [1e8, 1.5e9, 3e9],
        [0.891465324 - 0.452652578j, -0.397477573 + 0.912594466j, 0.975822635 - 0.202346543j],
    ),
    "another chamber": (
        dict(zip(SIZE, (25, 2.2, 9.8, 0.05 / 9.8), strict=True))
        | {
            "chamber.pin_radius_mm": 0.9,
            "chamber.feed_radius_mm": 3,
            "chamber.feed_length_mm": 5,
            "chamber.spacer_radius_mm": 6,
            "chamber.disk_radius_mm": 14,
            "chamber.wall_radius_mm": 15,
            "chamber.insulator_eps": 2.5,
            "chamber.conductivity_s_per_m": 2e6,
        },
        [1e8, 1.5e9, 3e9],
        [0.189519600 - 0.977318599j, -0.546061671 + 0.830257443j, 0.803506734 + 0.580299653j],
    ),
}
