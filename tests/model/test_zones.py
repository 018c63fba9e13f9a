import numpy as np
import pytest
from shapely.geometry import LineString, Point

from survey_designer.model.stations import Kind
from survey_designer.model.zones import Exclusions, Zone
from tests.surveys import POND, X0, Y0


@pytest.mark.parametrize("seed", range(8))
def test_violations_equal_measuring_every_distance(seed):
    random = np.random.default_rng(seed)
    ring = Point(500, 500).buffer(300).difference(Point(520, 500).buffer(150))
    shapes = [ring, LineString(random.uniform(0, 1000, (4, 2))), Point(random.uniform(0, 1000, 2))]
    setbacks = random.choice([0.0, 12.5, 80.0], 3).tolist()
    zones = [Zone(shape.wkb, "", setback, None) for shape, setback in zip(shapes, setbacks)]
    x, y = random.uniform(0, 1000, (2, 1500))
    expected = [
        any(s.intersects(p) or s.distance(p) < setback for s, setback in zip(shapes, setbacks))
        for p in map(Point, zip(x, y))
    ]
    assert (Exclusions(zones, Kind.SOURCE).violated(x, y) >= 0).tolist() == expected
    assert (Exclusions(zones, Kind.RECEIVER).violated(x, y) < 0).all()


def test_the_edge_of_a_zone_is_inside_and_the_edge_of_a_setback_is_not():
    x, y = X0 + np.array([680.0, 680.01, 709.99, 710]), np.full(4, Y0 + 600.0)
    zones = [Zone(POND.wkb, "Pond", 0.0, 30.0)]
    assert Exclusions(zones, Kind.SOURCE).names(x, y) == ["Pond", None, None, None]
    assert Exclusions(zones, Kind.RECEIVER).names(x, y) == ["Pond", "Pond", "Pond", None]
