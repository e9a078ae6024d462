"""Small CommonRoad files: an eastbound road of two lanes, and one oncoming lane."""

BOX = "<rectangle><length>4.5</length><width>1.8</width></rectangle>"


def point(x, y, tag="point"):
    return f"<{tag}><x>{x}</x><y>{y}</y></{tag}>"


def interval(tag, start, end):
    return f"<{tag}><intervalStart>{start}</intervalStart><intervalEnd>{end}</intervalEnd></{tag}>"


def state(tag, step, x, y, yaw=0.0, speed=0.0):
    values = {"orientation": yaw, "time": step, "velocity": speed}
    exact = "".join(f"<{name}><exact>{value}</exact></{name}>" for name, value in values.items())
    return f"<{tag}><position>{point(x, y)}</position>{exact}</{tag}>"


def rectangle(x, y, length=3, width=2, yaw=0):
    size = f"<length>{length}</length><width>{width}</width>"
    return f"<rectangle>{size}<orientation>{yaw}</orientation>{point(x, y, 'center')}</rectangle>"


def moving(number, steps=range(11), speed=10.0, pace=1.0, kind="car", shape=BOX):
    """An obstacle that covers `pace` metres a step in the left lane."""
    first, *rest = ((step, 20 + pace * step, 3.5, 0.0, speed) for step in steps)
    trajectory = "".join(state("state", *values) for values in rest)
    return (
        f'<dynamicObstacle id="{number}"><type>{kind}</type><shape>{shape}</shape>'
        f"{state('initialState', *first)}<trajectory>{trajectory}</trajectory></dynamicObstacle>"
    )


def standing(number, x, y, yaw=0.0, shape=BOX):
    return (
        f'<staticObstacle id="{number}"><type>parkedVehicle</type><shape>{shape}</shape>'
        f"{state('initialState', 0, x, y, yaw)}</staticObstacle>"
    )


def problem(goal=None, steps=(40, 50), first_step=0):
    """`goal` is the content of its <position>; "" leaves that out."""
    goal = rectangle(60, 3.5) if goal is None else goal
    position = f"<position>{goal}</position>" if goal else ""
    start = state("initialState", first_step, 5, 0.4, 0.0, 8.0)
    ending = f"<goalState>{position}{interval('time', *steps)}</goalState>"
    return f'<planningProblem id="900">{start}{ending}</planningProblem>'


def document(*parts, version="2020a"):
    """The road, with a limit of 12.5 m/s on its right lane, and `parts` on it."""
    old = version == "2018b"
    limit = "<speedLimit>12.5</speedLimit>" if old else '<trafficSignRef ref="50"/>'
    sign = (
        '<trafficSign id="50"><trafficSignElement><trafficSignID>274</trafficSignID>'
        "<additionalValue>12.5</additionalValue></trafficSignElement></trafficSign>"
    )
    lanelets = [
        _lanelet(1, 0, 0, 100, '<adjacentLeft ref="2" drivingDir="same"/>' + limit),
        _lanelet(
            2,
            3.5,
            0,
            100,
            '<adjacentLeft ref="3" drivingDir="opposite"/>'
            '<adjacentRight ref="1" drivingDir="same"/>',
        ),
        _lanelet(3, 7, 100, 0, '<adjacentLeft ref="2" drivingDir="opposite"/>'),
    ]
    body = "\n".join([*lanelets, *parts] if old else ["<scenarioTags/>", *lanelets, sign, *parts])
    if old:
        for role in ("dynamic", "static"):
            body = body.replace(f"</{role}Obstacle>", f"<role>{role}</role></obstacle>")
            body = body.replace(f"<{role}Obstacle", "<obstacle")
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<commonRoad commonRoadVersion="{version}" '
        'benchmarkID="ZAM_Test-1_1_T-1" timeStepSize="0.1" author="Müller" affiliation="" '
        f'source="" tags="">\n{body}\n</commonRoad>\n'
    )


def _lanelet(number, y, start, end, extra):
    left = 1.75 if end > start else -1.75
    bounds = "".join(
        f"<{name}>{point(start, y + side)}{point(end, y + side)}</{name}>"
        for name, side in (("leftBound", left), ("rightBound", -left))
    )
    return f'<lanelet id="{number}">{bounds}{extra}</lanelet>'
