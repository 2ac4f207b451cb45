"""A made-up table of coatings, with everything that a lab's table has."""

PROBLEM = {
    "name": "coating",
    "variables": [
        {"name": "resin", "options": ["epoxy", "acrylic", "urethane"]},
        {"name": "cure_temperature", "lower": 40, "upper": 80, "step": 5},
        {"name": "filler", "lower": 0, "upper": 0.4},
    ],
    "objectives": [{"name": "hardness", "maximize": True}, {"name": "drying time"}],
}

CSV = """\
Coating trials, spring;;;;;;
No.;Resin;Cure temperature (°C);Filler;Hardness;Drying time (min);Notes
1;epoxy;60;0,10;71;42;
2;Acrylic;45;0,30;48;25;
3;urethane;80;0,20;66;18;
4;epoxy;60;0,10;68;45;repeat of 1
5;epoxy;60;0,10;74;40;repeat of 1
6;acrylic;100;0,05;55;9;from before the oven was limited
7;urethane;62;0,35;70;;"oven ran warm; timer not started"
8;epoxy;75;0,40;failed;failed;cracked
9;acrylic;70;0,15;530;14;
10;urethane;50;0,25;;;in the oven now
"""


def row(resin, temperature, filler, hardness=None, drying=None, **fields):
    values = {"cure_temperature": temperature, "filler": filler}
    values |= {"hardness": hardness, "drying time": drying}
    values = {name: value for name, value in values.items() if value is not None}
    return {"options": {"resin": resin}, "values": values, **fields}


ROWS = [
    row("epoxy", 60, 0.1, 71, 42),
    row("Acrylic", 45, 0.3, 48, 25),
    row("urethane", 80, 0.2, 66, 18),
    row("epoxy", 60, 0.1, 68, 45),
    row("epoxy", 60, 0.1, 74, 40),
    row("acrylic", 100, 0.05, 55, 9),
    row("urethane", 62, 0.35, 70),
    row("epoxy", 75, 0.4, failed=True),
    row("acrylic", 70, 0.15, 530, 14),
    row("urethane", 50, 0.25),
]
