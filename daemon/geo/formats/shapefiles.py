"""ESRI shapefiles, from the bytes of their parts."""

from collections.abc import Mapping
from io import BytesIO

import shapefile

from daemon.base.files import decode_text
from daemon.geo.formats.feature import Drawing, Feature
from daemon.geo.formats.geojson import features_of

PARTS = (".shp", ".dbf", ".prj")


def parse_shapefile(parts: Mapping[str, bytes]) -> Drawing:
    tables = {suffix[1:]: BytesIO(parts[suffix]) for suffix in (".shp", ".dbf") if suffix in parts}
    features: list[Feature] = []
    try:
        reader = shapefile.Reader(**tables, encodingErrors="replace")
        rows = [record.as_dict() for record in reader.iterRecords()] if "dbf" in tables else []
        names = [
            next((str(text) for key, text in row.items() if "name" in key.lower()), "")
            for row in rows
        ]
        for index, shape in enumerate(reader.iterShapes()):
            if shape.shapeType != shapefile.NULL:
                features += features_of(shape, names[index] if index < len(names) else "")
    except shapefile.ShapefileException as error:
        raise ValueError(str(error)) from None
    return Drawing(features, decode_text(parts[".prj"]) if ".prj" in parts else None)
