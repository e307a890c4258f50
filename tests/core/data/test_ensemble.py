from functools import reduce
from itertools import permutations

import numpy as np
import pytest

from windloom.core.data.ensemble import Ensemble, member_order
from windloom.core.data.wind import to_components, to_direction
from windloom.errors import InputError

NAN = np.nan


@pytest.mark.parametrize(("direction", "u", "v"), [(0, 0, -5), (90, -5, 0), (180, 0, 5), (270, 5, 0)])
def test_direction_is_where_the_wind_comes_from(direction, u, v):
    east, north = to_components(np.array(5.0), np.array(direction))
    assert (east, north) == pytest.approx((u, v), abs=1e-12)
    assert to_direction(np.array(float(u)), np.array(float(v))) == pytest.approx(direction)


def test_only_a_calm_needs_no_direction():
    u, _ = to_components(np.array([0.0, 3.0]), np.array([NAN, NAN]))
    np.testing.assert_array_equal(u, [0, NAN])


def test_members_sort_as_people_count():
    assert member_order(["m10", "m2", "m2", "control"]) == ("control", "m2", "m10")


def test_moments_skip_missing_members():
    u = np.array([[3, 6, NAN], [NAN, NAN, NAN], [1, NAN, NAN]])
    moments = Ensemble.from_arrays([1, 2, 3], u=u, v=u * 4 / 3).moments
    np.testing.assert_allclose(moments[0], [4.5, 6, 7.5, 4.5, 8, 12.5], rtol=1e-6)
    assert np.isnan(moments[1]).all()
    assert (moments[2, 3:] == 0).all()


def test_parts_join_by_lead_and_component():
    u_only = Ensemble.from_arrays([1, 2], u=[[3], [3]])
    joined = u_only.merged_with(Ensemble.from_arrays([2, 3], v=[[4], [4]]))
    np.testing.assert_array_equal(joined.speed[:, 0], [NAN, 5, NAN])


def test_a_correction_in_another_form_replaces_the_old_value():
    old = Ensemble.from_arrays([1, 2], u=[[3], [3]], v=[[4], [4]])
    corrected = old.merged_with(Ensemble.from_arrays([2], speed=[[9]]))
    np.testing.assert_array_equal(corrected.speed[:, 0], [5, 9])
    np.testing.assert_array_equal(corrected.merged_with(old).speed[:, 0], [5, 5])


@pytest.mark.parametrize(("part", "u", "v"), [({"speed": [[10]]}, 6, 8), ({"direction": [[270]]}, 5, 0)])
def test_a_new_speed_or_direction_keeps_the_other(part, u, v):
    joined = Ensemble.from_arrays([1], u=[[3]], v=[[4]]).merged_with(Ensemble.from_arrays([1], **part))
    np.testing.assert_allclose(np.ravel(joined.uv), [u, v], atol=1e-5)


@pytest.mark.parametrize("order", [*permutations([{"u": [[3]]}, {"v": [[4]]}, {"speed": [[5]]}])])
def test_a_file_for_each_variable_may_come_in_any_order(order):
    joined = reduce(Ensemble.merged_with, (Ensemble.from_arrays([1], **part) for part in order))
    np.testing.assert_allclose(np.ravel(joined.uv), [3, 4], atol=1e-5)


def test_arrays_of_the_wrong_shape_are_refused():
    with pytest.raises(InputError, match="a row for each lead"):
        Ensemble.from_arrays([1, 2], speed=np.ones((3, 4)))
