import math
import shutil
from dataclasses import replace

import pytest
from support.pictures import episode

from gmm_smpc_ros.evaluation.episode_log import Tick
from gmm_smpc_ros.evaluation.report.drawing import EGO_COLOUR, MODE_COLOURS
from gmm_smpc_ros.evaluation.report.episode import report_html, write_report
from gmm_smpc_ros.world.vehicle import Scene

METRICS = {"reached_goal": True, "collided": False, "min_distance": 4.217, "deviation": math.nan}
PIXELS_OF = """colour => {
    const map = document.getElementById("map");
    const words = map.getContext("2d").getImageData(0, 0, map.width, map.height).data;
    const [r, g, b] = [1, 3, 5].map((i) => parseInt(colour.slice(i, i + 2), 16));
    const matches = (v, i) => i % 4 === 0 && v === r && words[i + 1] === g && words[i + 2] === b;
    return words.filter(matches).length;
}"""
PICTURE = "document.getElementById('map').toDataURL()"


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("needs Chromium or Chrome on the PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a log's report, and fails the test on any script error or request for another file."""
    page, complaints = browser.new_page(offline=True), []
    page.on("pageerror", complaints.append)
    page.on("console", lambda line: line.type == "error" and complaints.append(line.text))
    page.on("request", lambda r: r.is_navigation_request() or complaints.append(r.url))

    def open_report(log, fragment=""):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.html"
        write_report(log, METRICS, path)
        page.goto(path.as_uri() + fragment)
        return page

    yield open_report
    page.close()
    assert not complaints


def test_the_player_shows_modes_branches_and_status_and_follows_the_slider(opened):
    page = opened(episode())
    assert page.inner_text("#status") == "optimal"
    assert page.inner_text("#branching") == "Branches 0.8 s ahead (step 4), on target."
    assert page.inner_text("#mixtures").split() == ["target", "70", "%", "30", "%"]
    assert page.locator("#branches li").count() == 2
    assert "4.22" in page.inner_text(".headlines")
    colours = (EGO_COLOUR, *MODE_COLOURS[:2], "#ffffff")
    planned = [page.evaluate(PIXELS_OF, colour) for colour in colours]
    assert min(planned) > 20

    page.fill("#time", "19")
    assert page.inner_text("#clock") == "0.95 s"
    assert page.inner_text("#status") == "infeasible"
    assert page.inner_text("#detail") == "target is near"
    assert page.evaluate(PIXELS_OF, "#ffffff") < 5
    captions = page.locator("figcaption").all_inner_texts()
    assert len(captions) == 6
    assert "command -7.00" in captions[1]


def test_it_plays_to_the_end_and_a_plot_seeks(opened):
    page = opened(episode(), "#t=0.5")
    assert page.inner_text("#clock") == "0.50 s"
    page.click("#play")
    page.locator("#clock", has_text="1.00 s").wait_for()
    assert page.inner_text("#play") == "Play"
    page.locator("figure canvas").first.click(position={"x": 37, "y": 50})
    assert page.inner_text("#clock") == "0.00 s"


def test_coordinates_in_the_millions_give_the_same_picture(opened):
    near = opened(episode()).evaluate(PICTURE)
    assert opened(episode(origin=(5e6, -4e6))).evaluate(PICTURE) == near


def test_names_stay_text(opened):
    name = '</script><b id="bold">$title & "x"</b><!--'
    page = opened(episode(name=name, target_id=name))
    assert page.inner_text("h1") == page.text_content("#mixtures .name") == name
    assert page.locator("#bold").count() == 0


def test_an_episode_of_one_bare_tick_has_a_report(opened):
    log = episode()
    bare = replace(log, reference=None, ticks=(Tick(Scene(0.0, log.scenario.ego, ())),))
    assert opened(bare).inner_text("#status") == "no plan"


def test_seventy_vehicles_take_under_a_quarter_of_a_megabyte_a_second():
    sizes = [len(report_html(episode(crowd=69, ticks=ticks), METRICS)) for ticks in (1, 21)]
    assert sizes[1] - sizes[0] < 250_000
