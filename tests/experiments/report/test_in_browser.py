"""The report as headless Chromium lays it out."""

import itertools
import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from border_env import Clock, PowerCost
from experiments import write_report
from solvers import solve
from tests.experiments.borders import AWKWARD_NAMES, awkward_border, winding_coast

TITLE = "</title><script>document.write('ran')</script>"


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        required = "BORDER_REQUIRE_BROWSER" in os.environ
        (pytest.fail if required else pytest.skip)("no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--disable-gpu", "--disable-quic"]
        )


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    for game in (awkward_border(), winding_coast(21), winding_coast(500)):
        write_report(
            folder / f"{game.n}.html", solve(game), title=TITLE, episodes=100, what_ifs=False
        )
    team = winding_coast(7).replace(patrollers=2, supply=3, clock=Clock(["day", "night"]))
    write_report(folder / "7.html", solve(team.replace(cost=PowerCost(4))), episodes=100)
    return lambda n: (folder / f"{n}.html").as_uri()


@pytest.fixture
def page(browser):
    with browser.new_context(offline=True) as context:
        yield context.new_page()


def overlap(first, second):
    return all(
        first[edge] < second[edge] + second[size] and second[edge] < first[edge] + first[size]
        for edge, size in (("x", "width"), ("y", "height"))
    )


@pytest.mark.parametrize("width", [360, 1200])
@pytest.mark.parametrize("n", [6, 7, 21, 500])
def test_the_page_is_legible(page, reports, n, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(reports(n))
    assert page.evaluate("document.documentElement.scrollHeight") < 12_000
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator(".coverage tbody tr").count() == n

    chart = page.locator(".map:visible")
    assert chart.locator("circle").count() == n
    frame = chart.bounding_box()
    names = [name.bounding_box() for name in chart.locator(".name").all()]
    assert len(names) >= 3
    for name in names:
        assert name["height"] >= 11
        assert frame["x"] <= name["x"] <= frame["x"] + frame["width"] - name["width"]
    # Boxes include the line spacing and a halo, which may touch.
    letters = [{**box, "y": box["y"] + 3, "height": box["height"] - 6} for box in names]
    assert not any(overlap(*pair) for pair in itertools.combinations(letters, 2))


def test_the_page_stands_alone(page, reports):
    fetched, complaints = [], []
    page.on("request", lambda request: fetched.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(reports(21))
    assert [url for url in fetched if not url.startswith("data:")] == [reports(21)]
    assert not complaints
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 2


def test_users_text_stays_text(page, reports):
    page.goto(reports(6))
    assert page.locator("script").count() == 0
    assert page.title() == page.inner_text("h1") == TITLE
    assert {*page.locator(".coverage tbody th").all_inner_texts()} == {*AWKWARD_NAMES}
    on_the_map = page.locator(".map:visible .name").all_text_contents()
    assert {text.split("\xa0·")[0] for text in on_the_map} == {*AWKWARD_NAMES}
