"""How each ISO's prices look in a copy."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from loadworth.ingest import caiso, ercot, isone, nyiso, pjm
from loadworth.ingest.clock import QUARTER_HOUR
from loadworth.ingest.copies import nyiso_stamps
from loadworth.ingest.dataset import Iso
from loadworth.ingest.ercot.columns import REGION
from loadworth.ingest.isone.reports import SYSTEM_ZONE
from loadworth.ingest.prices import RowIntervals
from loadworth.ingest.table import Table


@dataclass(frozen=True)
class IsoConventions:
    """It says how the EIA's and gridstatus's copies name and lay out one ISO's prices."""

    iso: Iso
    own_names: str
    """A pattern for the names of places that only this ISO has."""
    own_location_types: tuple[str, ...]
    own_columns: tuple[str, ...]
    """The keys of the columns that gridstatus has for this ISO alone."""
    eia_names: Mapping[str, Mapping[str, str]]
    """For each kind of place, the ISO's names, each with a pattern for the key of the EIA's."""
    has_quarter_hour_market: bool = False
    hour_ahead_stem: str | None = None
    """Given if its hour-ahead market has quarter hours too: the ISO's word for it."""
    congestion_sign: int = 1
    """-1 if the ISO publishes congestion with its sign turned."""
    system_region: str | None = None
    """Under which its files give an ancillary price that holds everywhere."""
    gridstatus_reads_preliminary: bool = False
    """Whether `get_lmp` takes its real-time prices from the preliminary report."""
    restamped: Callable[[Table, pl.Series, RowIntervals], RowIntervals] | None = None
    """Given if a copy takes over only the stamps of its real-time files: gives the intervals that it meant."""

    def real_time_market(self, length: timedelta) -> str | None:
        if length != QUARTER_HOUR:
            return "real_time"
        return "real_time_15min" if self.has_quarter_hour_market else None


_NYISO_ZONES = {
    "WEST": "a?west",
    "GENESE": "b?geness?ee?",
    "CENTRL": "c?central",
    "NORTH": "d?north",
    "MHK VL": "e?mohawkvalley",
    "CAPITL": "f?capital",
    "HUD VL": "g?hudsonvalley",
    "MILLWD": "h?millwood",
    "DUNWOD": "i?dunwoodie",
    "N.Y.C.": "j?newyorkcity",
    "LONGIL": "k?longisland",
}
_NYISO_PROXIES = {
    "H Q": "m?(hq|(hydro)?quebec)",
    "NPX": "n?(npx|isone|(iso)?newengland)",
    "O H": "o?(oh|ieso|ontario(hydro)?)",
    "PJM": "p?pjm",
}
_ISONE_PLACES = {
    ".H.INTERNAL_HUB": "(internal)?hub",
    ".Z.MAINE": "maine",
    ".Z.NEWHAMPSHIRE": "newhampshire",
    ".Z.VERMONT": "vermont",
    ".Z.CONNECTICUT": "connecticut",
    ".Z.RHODEISLAND": "rhodeisland",
    ".Z.SEMASS": "(southeast(ern)?|se)mass(achusetts)?",
    ".Z.WCMASS": "(west(ern)?(and)?central|wc)mass(achusetts)?",
    ".Z.NEMASSBOST": "(northeast(ern)?|ne)mass(achusetts)?((and)?bost(on)?)?",
}
_ERCOT_AREAS = ("HOUSTON", "NORTH", "SOUTH", "WEST")
_ERCOT_HUBS = {
    **{f"HB_{area}": f"{area.lower()}(hub)?" for area in _ERCOT_AREAS},
    "HB_BUSAVG": "busaverage",
    "HB_HUBAVG": "hubaverage",
    "HB_PAN": "panhandle(hub)?",
}
_ERCOT_ZONES = {
    **{f"LZ_{area}": f"{area.lower()}((load)?zone)?" for area in _ERCOT_AREAS},
    "LZ_AEN": "aen|austin(energy)?",
    "LZ_CPS": "cps(energy)?|citypublicservice",
    "LZ_LCRA": "lcra|lowercolorado(riverauthority)?",
    "LZ_RAYBN": "raybn|rayburn.*",
}
_PJM_ZONES = {
    "PJM-RTO": "pjm(total|rto)",
    "AECO": "aeco|atlantic(city)?electric.*",
    "AEP": "aep|americanelectric.*",
    "APS": "aps|allegheny.*",
    "ATSI": "atsi|americantransmission.*",
    "BGE": "bge|baltimore.*",
    "COMED": "comed|commonwealthedison.*",
    "DAY": "day|dayton.*",
    "DEOK": "deok|dukeenergyohio.*",
    "DOM": "dom|dominion(energy|virginia.*)?",
    "DPL": "dpl|delmarva.*",
    "DUQ": "duq|duquesne.*",
    "EKPC": "ekpc|eastkentucky.*",
    "JCPL": "jcpl|jerseycentral.*",
    "METED": "meted|metropolitanedison.*",
    "OVEC": "ovec|ohiovalley.*",
    "PECO": "peco(energy.*)?",
    "PENELEC": "penelec|pennsylvaniaelectric.*",
    "PEPCO": "pepco|potomacelectric.*",
    "PPL": "ppl(electric.*)?",
    "PSEG": "pseg|publicserviceelectric.*",
    "RECO": "reco|rockland.*",
}
_PJM_HUBS = (
    "(EASTERN|WEST INT|WESTERN|NEW JERSEY|CHICAGO|N ILLINOIS|AEP-DAYTON|OHIO|DOMINION|(CHICAGO|AEP|ATSI) GEN) HUB"
)

PROFILES = (
    IsoConventions(
        caiso.ISO,
        own_names=r".*-APND|.*_\d_[NB]\d{3}|AS_(CAISO|[NS]P\d\d)(_EXP)?",
        own_location_types=("AP NODE", "DLAP"),
        own_columns=("ghg", "regulationmileageup"),
        eia_names={"zones": {f"TH_{hub}_GEN-APND": hub.lower() for hub in ("NP15", "SP15", "ZP26")}},
        has_quarter_hour_market=True,
        hour_ahead_stem="hasp",
    ),
    IsoConventions(
        ercot.ISO,
        own_names=r"(HB|LZ)_[A-Z]+(_EW)?",
        own_location_types=("RESOURCE NODE", "ELECTRICAL BUS"),
        own_columns=("spp", "scedtimestamp", "scedtimestamputc", "responsivereserves", "mcpc"),
        eia_names={"hubs": _ERCOT_HUBS, "zones": _ERCOT_ZONES},
        has_quarter_hour_market=True,
        system_region=REGION,
    ),
    IsoConventions(
        isone.ISO,
        own_names=r"(\.[HZI]|UN|LD|AR|DR)\..+",
        own_location_types=("NETWORK NODE", "HUB NODE", "EXT. NODE"),
        own_columns=("regcapacityclearingprice",),
        eia_names={"zones": _ISONE_PLACES},
        system_region=SYSTEM_ZONE,
        gridstatus_reads_preliminary=True,
    ),
    IsoConventions(
        nyiso.ISO,
        own_names="|".join((*_NYISO_ZONES, "H Q", "O H", "NPX")),
        own_location_types=("GENERATOR", "REFERENCE BUS"),
        own_columns=("10minspinreserves",),
        eia_names={"zones": _NYISO_ZONES | _NYISO_PROXIES},
        congestion_sign=-1,
        restamped=nyiso_stamps.restamped,
    ),
    IsoConventions(
        pjm.ISO,
        own_names="|".join((*_PJM_ZONES, _PJM_HUBS)),
        own_location_types=("RESIDUAL_METERED_EDC", "EHV"),
        own_columns=("locationshortname",),
        eia_names={"zones": _PJM_ZONES},
    ),
)


def profile_of(iso: Iso) -> IsoConventions:
    return next(profile for profile in PROFILES if profile.iso == iso)
