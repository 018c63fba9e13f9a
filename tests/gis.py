"""Making and reading QGIS layers in tests."""

import numpy as np
from osgeo import gdal, osr
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingFeedback, QgsVectorLayer

from survey_designer.layers.compat import plain
from tests import reference
from tests.surveys import X0, Y0


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.infos, self.warnings = [], []

    def pushInfo(self, text):
        self.infos.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)


def memory_layer(shape, rows, fields="", crs="EPSG:26911"):
    """Each row is WKT, or None, and then its attributes."""
    uri = "&".join([f"{shape}?crs={crs}", *(f"field={field}" for field in fields.split())])
    layer = QgsVectorLayer(uri, "Input", "memory")
    for wkt, *values in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt or ""))
        feature.setAttributes(values)
        assert layer.dataProvider().addFeatures([feature])[0]
    return layer


def records(layer):
    """Each feature's attributes, and its centre as 'x' and 'y'."""
    layer = layer if isinstance(layer, QgsVectorLayer) else QgsVectorLayer(str(layer))
    found = []
    for feature in layer.getFeatures():
        centre = feature.geometry().centroid().asPoint()
        values = dict(zip(layer.fields().names(), map(plain, feature.attributes())))
        found.append({**values, "x": centre.x(), "y": centre.y()})
    return found


def cells(source, field, band=1):
    """(x, y, value) of each bin of a polygon layer or a raster."""
    if isinstance(source, QgsVectorLayer):
        rows = [(r["x"], r["y"], r[field]) for r in records(source)]
        return np.array(rows, dtype=float).reshape(-1, 3).T
    dataset = gdal.Open(source.source() if hasattr(source, "source") else str(source))
    shape = dataset.RasterYSize, dataset.RasterXSize
    values = np.frombuffer(dataset.GetRasterBand(band).ReadRaster(), dtype=np.float32)
    row, column = np.indices(shape).reshape(2, -1) + 0.5
    x0, xc, xr, y0, yc, yr = dataset.GetGeoTransform()
    return x0 + xc * column + xr * row, y0 + yc * column + yr * row, values


def assert_map_is_exact(source, field, survey, band=1):
    """Every bin equals brute force, by its place on the map, and none is missing."""
    grid, (x, y, values) = survey.grid, cells(source, field, band)
    u, v = reference.local(x - grid.origin_x, y - grid.origin_y, grid.azimuth)
    column, row = u / grid.bin_inline - 0.5, v / grid.bin_crossline - 0.5
    np.testing.assert_allclose([column, row], np.round([column, row]), atol=1e-4)
    keys = list(zip(np.rint(column).astype(int).tolist(), np.rint(row).astype(int).tolist()))
    part = {"fold": 0, "fold_diff": 0, "min_offset": 1, "near_diff": 1, "max_offset": 2}[field]

    def expected(of):
        bins = reference.bins(of)
        assert set(bins) <= set(keys)
        return np.array([bins.get(key, (0, np.nan, np.nan))[part] for key in keys])

    wanted = expected(survey) - (expected(survey.as_planned()) if "diff" in field else 0)
    np.testing.assert_allclose(values, wanted, rtol=0, atol=1e-3)


def dem_file(folder, height, epsg=26911):
    """A DEM round the article survey, from a function of that survey's x and y."""
    corner, pixel = ((-116.10, 42.57), 0.0002) if epsg == 4326 else ((X0 - 500, Y0 + 2500), 15)
    row, column = np.indices((300, 400)).reshape(2, -1) + 0.5
    references = [osr.SpatialReference() for _ in "ab"]
    for reference_system, code in zip(references, (epsg, 26911)):
        reference_system.ImportFromEPSG(code)
        reference_system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    places = np.column_stack([corner[0] + pixel * column, corner[1] - pixel * row]).tolist()
    x, y, _ = np.transpose(osr.CoordinateTransformation(*references).TransformPoints(places))
    path = folder / f"dem {epsg}.tif"
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), 400, 300, 1, gdal.GDT_Float64)
    dataset.SetGeoTransform([corner[0], pixel, 0, corner[1], 0, -pixel])
    dataset.SetSpatialRef(references[0])
    dataset.WriteRaster(0, 0, 400, 300, height(x, y).tobytes())
    return path
