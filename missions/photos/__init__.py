"""Geotagged photos, and what is made of them: a mosaic and a point cloud."""
