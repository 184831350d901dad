import sys

from PIL import Image

import gallery


def test_the_gallery_remakes_a_picture(recordings, tmp_path, monkeypatch):
    arguments = [recordings, "--only", "clusters", "--out", tmp_path]
    monkeypatch.setattr(sys, "argv", ["gallery", *map(str, arguments)])
    gallery.main()
    with Image.open(tmp_path / "clusters.png") as picture:
        assert len(picture.getcolors()) > 100
