"""A five-axis mill in the panel."""

import math
import struct
from collections.abc import Callable
from pathlib import Path

from browser import Panel
from playwright.sync_api import expect
from shop import AXES, Shop, await_that

Visit = Callable[..., Panel]
ROTARY = """[axis.a]
radius_mm = 25
velocity = 720
acceleration = 7200
jerk = 200000
wrap = true
centre = [0, 100, -60]
[axis.c]
radius_mm = 25
velocity = 360
acceleration = 3600
travel = [-200, 200]
centre = [50, 100, 0]
[tools.1]
length_mm = 15
"""
# Two turns of a thread, 20 mm from A's centre.
HELIX = "G21 G90 T1 G43 H1\nG0 X30 Y100 Z-40\nG1 X70 A720 F1200\nM2\n"


def five_axes(shop: Shop) -> Shop:
    (shop.folder / "mill.toml").write_text(AXES + ROTARY)
    return shop.serve()


def test_angles_are_jogged_and_zeroed_in_degrees_beside_inches(shop: Shop, visit: Visit) -> None:
    panel = visit(five_axes(shop).url)
    panel.press("10", "Jog C-")
    panel.stands_at(c="-10.000")
    panel["units"].click()
    panel.press("1", "Jog A+")
    panel.stands_at(a="1.000", x="0.0000")
    shop.await_state("idle")
    panel.type("Work A", "45")
    await_that(lambda: shop.state()["work_origin_mm"] == [0, 0, 0, -44, 0])
    panel.look("rotary-setup")
    panel.press("Tables")
    expect(panel.page.get_by_role("textbox", name="A of G54")).to_have_value("-44.000")
    panel.look("rotary-tables")
    refused = shop.command("jog_by", distance_mm={"b": 1}, feed_mm_per_min=100)
    assert "no axis `b`" in refused["error"]["message"]


def test_a_wrapped_path_is_drawn_on_the_part(shop: Shop, visit: Visit, tmp_path: Path) -> None:
    panel = visit(five_axes(shop).url)
    panel.upload(tmp_path / "helix.nc", HELIX)
    panel.await_plan()
    route = f"/api/v1/open/{shop.state()['program']['id']}/path-on-part"
    drawn = shop.request("GET", route, Authorization=f"Bearer {shop.token}")[1]
    count = struct.unpack_from("<I", drawn)[0]
    x, y, z = (struct.unpack_from(f"<{count}f", drawn, 12 + 4 * count * k) for k in range(3))
    lines = struct.unpack_from(f"<{count}I", drawn, 12 + 12 * count)
    cut = [k for k in range(count) if lines[k] == 3]
    assert len(cut) > 100
    for k in cut:
        angle = math.radians((x[k] - 30) * 18)
        assert math.hypot(y[k] - 100 + 20 * math.sin(angle), z[k] + 60 - 20 * math.cos(angle)) < 0.1

    expect(panel.button("On part")).to_have_attribute("aria-pressed", "true")
    panel.press("Start")
    assert shop.await_end()["stage"] == "finished"
    panel.look("rotary-run")
    panel.press("On part")
    expect(panel.button("On part")).to_have_attribute("aria-pressed", "false")
