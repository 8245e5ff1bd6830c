"""Each known format as a column map. Names are a header's letters and digits, less its unit."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Format:
    name: str
    signs: tuple[str, ...]
    """The format applies if the header has every name of any one of these."""
    columns: dict[str, str] = field(default_factory=dict)
    """Names by quantity, best first, in place of those in `ANY_TABLE`."""
    units: dict[str, str] = field(default_factory=dict)
    """For headers that give none."""
    has_cells: bool = False
    """Whether numbered voltages are a pack's cells. A cycler's are auxiliary inputs."""
    discharges_positive: bool = False


ANY_TABLE = {
    "time": "testtime totaltime cumulativetime elapsedtime elapsed timeelapsed runtime reltime"
    " relativetime time t uptime timestamp ts seconds secs sec millis ms minutes hours zeit 时间",
    "step_time": "steptime",
    "wall_clock": "datetime dateandtime dpttime absolutetime realtime unixtime unixtimestamp epoch"
    " systemtime timestamp timestamputc utc date datum",
    "voltage": "voltage cellvoltage vcell ucell cellv volts volt v u vbat vbatt ubat batteryvoltage"
    " battvoltage batvoltage battery batt terminalvoltage voltagemeasured measuredvoltage potential"
    " vol ecell millivolts mv packvoltage vpack packv pack totalvoltage cell spannung tension 电压",
    "current": "current cellcurrent batterycurrent packcurrent battcurrent batcurrent amps amp i"
    " ibat ibatt packamps icell ipack packi curr cur currentmeasured measuredcurrent"
    " mamps milliamps ma a"
    " avgcurrent averagecurrent pack battery batt strom courant 电流",
    "temperature": "celltemperature celltemp surfacetemperature surfacetemp batterytemperature"
    " batterytemp batttemp temperature temp temperaturemeasured tcell tbat tbatt packtemperature"
    " packtemp surfacetemperaturet1 temperaturet1 temperature1 temp1 t1 auxtemperature"
    " cellsurfacetemperature aux1temperature temperaturea1 packt1"
    " highesttemperature celltempavg"
    " auxtemperature1 t temperatur 温度",
    "cycle": "cycle cyclecount cycleindex cyclenumber cycleno cyclenum cycleid cyc zyklus",
    "step": "stepindex step stepid stepnumber stepcount",
    "direction": "state status mode steptype stepname direction md",
    "highest": "maxcellvoltage cellvoltagemax highestcellvoltage highcellvoltage maxcell cellmax"
    " highestcell highcell vcellmax cellvmax maxcellv maxcellvolt vmax umax maxvoltage voltagemax"
    " highestvoltage cellhigh max",
    "lowest": "mincellvoltage cellvoltagemin lowestcellvoltage lowcellvoltage mincell cellmin"
    " lowestcell lowcell vcellmin cellvmin mincellv mincellvolt vmin umin minvoltage voltagemin"
    " lowestvoltage celllow min",
    "capacity": "capacity cap amphr mamphr ah mah",
    "charge": "chargecapacity chargingcapacity chgcap capacitancechg",
    "discharge": "dischargecapacity dischargingcapacity dchgcap capacitancedchg",
    "soc": "soc stateofcharge batterysoc packsoc relativestateofcharge rsoc socpct socpercent"
    " packstateofcharge stateofchg bcellsoc",
    "charge_current": "chargecurrent chargingcurrent chgcurrent icharge",
    "discharge_current": "dischargecurrent dischargingcurrent dchgcurrent dsgcurrent idischarge",
    "battery": "batteryid batteryindex batteryno packid bmsid deviceid instance inst batid battid"
    " batterynumber batterynum batteryinstance packindex packno packnumber",
}
POWERS = "batterypower packpower battpower batpower pbat pbatt power pwr watts leistung 功率"
"""Best first. Such a column stands in for a current that the log lacks."""
_SI = {"time": "s", "step_time": "s", "voltage": "V", "current": "A", "temperature": "C"}

FORMATS = (
    Format(
        "BDF",
        ("testtimesecond voltagevolt", "testtimes voltagev currenta cyclecount1"),
        has_cells=True,
    ),
    Format(
        "Battery Archive",
        ("testtime cycleindex environmenttemperature",),
        {"temperature": "celltemperature"},
        _SI,
    ),
    Format(
        "Neware binary",
        ("totaltimes unixtimes stepcount currentma",),
        {"cycle": "cyclecount"},
    ),
    Format(
        "Neware",
        (
            "datapoint totaltime",
            "datapoint cumulativetime",
            "datapoint time date",
            "recordid realtime",
            "recordindex relativetime",
            "recordnumber relativetime",
            "recordserialnumber relativetime",
        ),
        {
            "time": "totaltime cumulativetime testtime",
            "step_time": "time relativetime steptime",
            "voltage": "voltage vol",
        },
    ),
    Format(
        "Arbin",
        ("testtime datapoint", "testtime stepindex cycleindex"),
        {"direction": ""},
        _SI | {"charge": "Ah", "discharge": "Ah"},
    ),
    Format(
        "Maccor",
        ("rec step", "cyc step es", "cyc step dpttime", "testsec step"),
        {
            "time": "testtime test",
            "step_time": "steptime step",
            "cycle": "cyc cyclec cycle cyclep",
            "temperature": "temp1 temperature1 temp temperature logtemp001 temperaturecell aux1",
            "direction": "state md mode",
        },
        {"voltage": "V", "current": "A"},
    ),
    Format(
        "BioLogic",
        ("time ewe", "time ecell", "time eweece"),
        {
            "time": "time",
            "voltage": "ecell eweece ewe",
            "current": "i",
            "step": "ns",
            "direction": "",
            "capacity": "qqo",
            "charge": "qcharge",
            "discharge": "qdischarge",
        },
    ),
    Format(
        "Basytec",
        ("time line command", "time dataset u i"),
        {"step_time": "tstep", "cycle": "cyccount", "step": "line", "direction": "command"},
    ),
    Format(
        "LeafSpy",
        ("gids packvolts",),
        {"time": "epochtime", "voltage": "packvolts", "highest": "maxcp", "lowest": "mincp"},
        has_cells=True,
    ),
    Format(
        "PX4",
        ("timestamp voltagefiltered discharged",),
        units={"time": "us"},
        has_cells=True,
        discharges_positive=True,
    ),
    Format("Novonix", ("runtime potential",), {"step": "stepnumber", "direction": ""}),
)
TABLE = Format("table", (), has_cells=True)
