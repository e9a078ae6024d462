import math
import shutil
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.pictures import TIMES, episode

from gmm_smpc_ros.drawing.inks import THEMES
from gmm_smpc_ros.evaluation.episode_log import Tick
from gmm_smpc_ros.evaluation.report.episode import report_html, write_report
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.plan import Region, Side
from gmm_smpc_ros.world.rules import Crosswalk, LineKind, Rules, SignalState, StopLine
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

LIGHT, DARK = THEMES["light"], THEMES["dark"]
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


def words(page, selector):
    return " ".join(page.inner_text(selector).split())


def test_the_player_shows_modes_branches_and_status_and_follows_the_slider(opened):
    page = opened(episode())
    assert page.inner_text("#status") == "optimal"
    assert page.inner_text("#branching") == "Branches 0.8 s ahead (step 4), on target."
    assert words(page, "#mixtures") == "target 70 % going straight 30 % turning left"
    assert words(page, "#branches") == (
        "70 % if going straight: speed up to 9.2 m/s 30 % if turning left: slow to 4.4 m/s"
    )
    assert "4.22" in page.inner_text(".headlines")
    colours = [LIGHT[ink] for ink in ("ego", "mode_0", "mode_1")]
    planned = [page.evaluate(PIXELS_OF, colour) for colour in colours]
    assert min(planned) > 20

    page.fill("#time", "19")
    assert page.inner_text("#clock") == "0.95 s"
    assert page.inner_text("#status") == "infeasible"
    assert page.inner_text("#detail") == "target is near"
    assert page.evaluate(PIXELS_OF, LIGHT["mode_0"]) < 5
    captions = page.locator("figcaption").all_inner_texts()
    assert len(captions) == 6
    assert "command -7.00" in captions[1]
    assert "turning left 0.30" in captions[4]


def test_it_follows_the_system_s_theme_even_while_open(opened):
    page = opened(episode())
    for scheme, used, unused in (("dark", DARK, LIGHT), ("light", LIGHT, DARK)):
        page.emulate_media(color_scheme=scheme)
        page.wait_for_function(f"colour => ({PIXELS_OF})(colour) > 1000", arg=used["road"])
        assert page.evaluate(PIXELS_OF, unused["road"]) == 0


def test_a_contact_is_told_with_its_time_and_partner_and_leads_there(opened):
    log = episode()
    assert "No contact" in opened(log).inner_text("header")
    parked = Vehicle("<i>van</i>", 9.3, 0.0, 0.0, 0.0)
    ticks = [Tick(replace(tick.scene, others=(parked,))) for tick in log.ticks]
    page = opened(replace(log, ticks=tuple(ticks)))
    page.get_by_text("Contact with <i>van</i> at 0.60 s: the ego's fault").click()
    page.locator("#clock", has_text="0.60 s").wait_for()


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


def region(reason, start, end, low, speed=0.0, length=7.0, probability=1.0, binding=True):
    times = np.linspace(start, end, 25)
    lows = low + speed * times + 0.3 * np.sin(3 * times)
    return Region(reason, times, lows, lows + length, probability, Side.BEHIND, binding)


def with_plans(log, **changes):
    ticks = (replace(t, plan=replace(t.plan, **changes)) if t.plan else t for t in log.ticks)
    return replace(log, ticks=tuple(ticks))


def test_the_diagram_names_each_region_and_what_the_plan_waits_for(opened):
    crowd = [region(f"yield to car_{n}", 1.2, 1.8, 16 + n / 9, probability=0.3) for n in range(4)]
    others = [
        region("<b>red light</b>", 0, 2, 23, length=math.inf),
        region("keep ahead of van", 0, 2, -9, speed=4, binding=False),
        replace(
            crowd[0], reason="an instant", times=TIMES[3:4], low=TIMES[:1] + 9, high=TIMES[:1] + 12
        ),
        region("far behind", 0, 2, -60),
    ]
    page = opened(with_plans(episode(), regions=(*others, *crowd), waiting_for="<i>car_1</i>"))
    assert page.inner_text("#waiting") == "Waiting for: <i>car_1</i>"
    labels = page.evaluate("diagram.labels")
    assert {label["reason"] for label in labels} == {one.reason for one in (*crowd, *others[:3])}
    boxes = [shapely.box(a["x"], a["y"], a["x"] + a["width"], a["y"] + 18) for a in labels]
    assert shapely.union_all(boxes).area == pytest.approx(shapely.area(boxes).sum())
    page.fill("#time", "19")  # a plan without branches
    assert page.evaluate("diagram.labels.length") > 3


def test_a_branch_is_drawn_at_the_distance_that_it_has_gone(opened):
    log = episode()
    drawn = opened(log).evaluate(
        "travelled(frames[0].plan.times, frames[0].plan.branches[1].speeds)"
    )
    expected = np.column_stack([TIMES, log.ticks[0].plan.branches[1].states[:, 0]])
    np.testing.assert_allclose(drawn, expected, atol=0.01)


def test_sixty_regions_take_under_four_kilobytes_a_tick_and_those_that_bind_are_kept(opened):
    loose = [region(f"yield to car_{n}, turning left", 0, 2, n, binding=False) for n in range(59)]
    log = with_plans(episode(), regions=(*loose, region("red light", 0, 2, 70)))
    assert len(report_html(log, METRICS)) - len(report_html(episode(), METRICS)) < 20 * 4000
    page = opened(log)
    assert page.inner_text("#hidden") == "44 more not drawn"
    assert page.evaluate("frames[0].plan.regions[0].reason") == "red light"


def test_the_guard_is_shown_while_it_brakes(opened):
    log = episode()
    ticks = (*log.ticks[:5], replace(log.ticks[5], intervention="braking for van"), *log.ticks[6:])
    assert "guard" not in opened(log).inner_text("header")
    page = opened(replace(log, ticks=ticks))
    assert "The guard braked" in page.inner_text("header")
    assert page.inner_text("#guard") == ""
    page.fill("#time", "5")
    assert page.inner_text("#guard") == "Guard: braking for van"


def test_a_light_is_drawn_in_the_colour_of_its_state(opened):
    log = episode()
    crosswalk = Crosswalk("zebra", shapely.box(14, -3, 17, 3))
    rules = Rules((StopLine("east", 12.0, LineKind.LIGHT, "main"),), (crosswalk,))
    scenario = replace(log.scenario, lane_map=LaneMap(log.scenario.lane_map, rules))
    states = (SignalState.RED, SignalState.GREEN)
    ticks = [
        Tick(replace(tick.scene, signals={"main": state})) for tick, state in zip(log.ticks, states)
    ]
    page = opened(replace(log, scenario=scenario, ticks=tuple(ticks)))
    for index, state in enumerate(states):
        page.fill("#time", str(index))
        assert [s for s in states if page.evaluate(PIXELS_OF, LIGHT[s.value]) > 20] == [state]
