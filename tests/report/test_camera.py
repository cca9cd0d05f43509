"""The fixed pictures look at a part from a side on which its hot spot shows."""

import numpy as np

from profes_py.report.render import camera_axes


def test_a_peak_on_top_of_a_base_plate_is_seen_from_above_and_one_on_a_corner_from_outside():
    grid = np.argwhere(np.ones((40, 30, 30))).astype(float)
    x, y, z = grid.T
    part = grid[(z < 5) | ((abs(x - 20) <= 10) & (abs(y - 15) <= 4))]
    assert np.sign(camera_axes(part, np.array([10.0, 11.0, 5.0]))[2]).tolist() == [-1, -1, 1]
    assert np.sign(camera_axes(part, np.array([39.0, 0.0, 0.0]))[2]).tolist() == [1, -1, -1]
