"""One short track, written in each format that soundings come in."""

import io
import json
import math
import sqlite3
import struct
import zipfile
from contextlib import closing
from functools import reduce
from operator import xor

import shapely
from pymavlink.dialects.v20 import ardupilotmega as mav

START_S = 1_717_243_200  # noon on 1 June 2024
TRACK = [(11 + n * 2e-5, 48 + n % 4 * 1e-5, 2 + n / 5) for n in range(12)]  # a row each second


def _northing(lat_rad, radius_m):
    return round(radius_m * math.log(math.tan(math.pi / 4 + lat_rad / 2)))


def lowrance():
    data, radius_m = bytearray(struct.pack("<HHHH", 2, 0, 3200, 0)), 6_356_752.3142
    for n, (lon, lat, depth_m) in enumerate(TRACK):
        frame = bytearray(150)
        struct.pack_into("<I24xH2xH", frame, 0, len(data), len(frame), 0)
        struct.pack_into("<If", frame, 60, START_S, depth_m / 0.3048)
        place = round(math.radians(lon) * radius_m), _northing(math.radians(lat), radius_m)
        struct.pack_into("<ii24xI", frame, 108, *place, 1000 * n)
        data += frame
    return bytes(data)


def humminbird():
    data, radius_m = b"", 6_378_388
    for n, (lon, lat, depth_m) in enumerate(TRACK):
        north_m = _northing(math.atan(math.tan(math.radians(lat)) / 1.0067642927), radius_m)
        values = 1000 * n, round(math.radians(lon) * radius_m), north_m, round(10 * depth_m), 6
        tagged = (struct.pack(">Bi", *e) for e in zip(b"\x81\x82\x83\x87\xa0", values, strict=True))
        data += b"\xc0\xde\xab\x21" + b"".join(tagged) + b"\x21" + bytes(6)
    return data


def dataflash():
    formats = (
        (128, 89, b"FMT", b"BBnNZ", b"Type,Length,Name,Format,Columns"),
        (9, 28, b"DPTH", b"QBLLff", b"TimeUS,Inst,Lat,Lng,Depth,Temp"),
    )
    data = b"".join(b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", *each) for each in formats)
    for n, (lon, lat, depth_m) in enumerate(TRACK):
        values = 10**6 * (n + 9), 0, round(lat * 1e7), round(lon * 1e7), depth_m, 15
        data += b"\xa3\x95\x09" + struct.pack("<QBiiff", *values)
    return data


def dataflash_text():
    rows = (
        f"DPTH, {10**6 * (n + 9)}, {y:.7f}, {x:.7f}, {z:.2f}\n" for n, (x, y, z) in enumerate(TRACK)
    )
    return "FMT, 9, 23, DPTH, QLLf, TimeUS,Lat,Lng,Depth\n" + "".join(rows)


def tlog():
    link, data = mav.MAVLink(None, 1, 1), b""
    for n, (lon, lat, depth_m) in enumerate(TRACK):
        for message in (
            link.heartbeat_encode(mav.MAV_TYPE_SURFACE_BOAT, 3, 0, 0, 4),
            link.global_position_int_encode(1000 * n, round(lat * 1e7), round(lon * 1e7), *[0] * 6),
            link.distance_sensor_encode(1000 * n, 20, 5000, round(100 * depth_m), 1, 0, 25, 0),
        ):
            data += struct.pack(">Q", 10**6 * (START_S + n)) + message.pack(link)
    return data


def nmea():
    bodies = []
    for n, (lon, lat, depth_m) in enumerate(TRACK):
        place = f"48{lat % 1 * 60:08.5f},N,011{lon % 1 * 60:08.5f},E"
        bodies += [f"GPGGA,1200{n:02}.00,{place},1,9,0.9,500,M,47,M,,", f"SDDPT,{depth_m:.2f},0"]
    return "".join(f"${body}*{reduce(xor, body.encode()):02X}\r\n" for body in bodies)


def gpx():
    points = (
        f'<trkpt lat="{y:.7f}" lon="{x:.7f}">'
        f"<extensions><depth>{z:.2f}</depth></extensions></trkpt>"
        for x, y, z in TRACK
    )
    return f"<gpx><trk><trkseg>{''.join(points)}</trkseg></trk></gpx>"


def geojson():
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [x, y]},
            "properties": {"depth": z},
        }
        for x, y, z in TRACK
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def zipped(members):
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as zipping:
        for name, content in members.items():
            zipping.writestr(zipfile.ZipInfo(name), content)
    return archive.getvalue()


def workbook():
    names = [f'<c t="inlineStr"><is><t>{name}</t></is></c>' for name in ("lon", "lat", "depth")]
    rows = [names, *([f"<c><v>{value}</v></c>" for value in row] for row in TRACK)]
    cells = "".join(f"<row>{''.join(row)}</row>" for row in rows)
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

    def relation(name, target):
        link = f'<Relationship Id="a" Type="{kind}/{name}" Target="{target}"/>'
        return f"<Relationships>{link}</Relationships>"

    sheets = '<sheets><sheet name="June" sheetId="1" r:id="a"/></sheets>'
    return zipped(
        {
            "_rels/.rels": relation("officeDocument", "xl/workbook.xml"),
            "xl/workbook.xml": f'<workbook xmlns:r="{kind}">{sheets}</workbook>',
            "xl/_rels/workbook.xml.rels": relation("worksheet", "worksheets/june.xml"),
            "xl/worksheets/june.xml": f"<worksheet><sheetData>{cells}</sheetData></worksheet>",
        }
    )


def geopackage(shapes=None):
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(
            """
            PRAGMA page_size = 512;
            PRAGMA application_id = 1196444487;
            CREATE TABLE gpkg_spatial_ref_sys
                (srs_name, srs_id, organization, organization_coordsys_id, definition);
            CREATE TABLE gpkg_contents (table_name, data_type, srs_id);
            CREATE TABLE gpkg_geometry_columns
                (table_name, column_name, geometry_type_name, srs_id);
            CREATE TABLE layer (fid INTEGER PRIMARY KEY, geom, depth);
            INSERT INTO gpkg_spatial_ref_sys VALUES ('WGS 84', 4326, 'EPSG', 4326, 'undefined');
            INSERT INTO gpkg_contents VALUES ('layer', 'features', 4326);
            INSERT INTO gpkg_geometry_columns VALUES ('layer', 'geom', 'GEOMETRY', 4326);
            """
        )
        for shape, depth_m in shapes or [(shapely.Point(x, y), z) for x, y, z in TRACK]:
            blob = b"GP\0\1" + struct.pack("<i", 4326) + shape.wkb
            database.execute("INSERT INTO layer (geom, depth) VALUES (?, ?)", (blob, depth_m))
        database.commit()
        return database.serialize()


LOGS = {
    "track.sl2": lowrance(),
    "B000.SON": humminbird(),
    "track.bin": dataflash(),
    "track.log": dataflash_text().encode(),
    "track.tlog": tlog(),
    "track.nmea": nmea().encode(),
    "track.gpx": gpx().encode(),
    "track.geojson": geojson().encode(),
    "track.xlsx": workbook(),
    "track.gpkg": geopackage(),
}
