"""Small files in the ISOs' layouts, with made-up rows."""

from datetime import timedelta

from tests.support import at, lines, workbook

NYISO_LBMP = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)"
NYISO_ZONAL_ANCILLARY = (
    "Time Stamp,Time Zone,Name,PTID,10 Min Spinning Reserve ($/MWHr),10 Min Non-Synchronous Reserve ($/MWHr),"
    "30 Min Operating Reserve ($/MWHr),NYCA Regulation Capacity ($/MWHr)"
)
ERCOT_DAILY = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag"
ERCOT_YEARLY = "Delivery Date,Hour Ending,Repeated Hour Flag,Settlement Point,Settlement Point Price"
ERCOT_YEARLY_ANCILLARY = "Delivery Date,Hour Ending,Repeated Hour Flag,REGDN,REGUP ,RRS,NSPIN,ECRS"
ERCOT_QUARTERS = (
    "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,SettlementPointPrice,DSTFlag"
)
ERCOT_QUARTER_ANCILLARY = "DeliveryDate,DeliveryHour,DeliveryInterval,RepeatedHourFlag,ASType,MCPC"
ERCOT_SCED = "SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP"
ISONE_HOURLY = (
    "Date,Hour Ending,Location ID,Location Name,Location Type,Locational Marginal Price,Energy Component,"
    "Congestion Component,Marginal Loss Component"
)
ISONE_PRELIMINARY = "Date,Hour Ending,Location,LMP,Energy,Congestion,Loss"
ISONE_FIVE_MINUTE = "Location ID,Local Time,Energy Component,Congestion Component,Loss Component,LMP"


def nyiso_lbmp(day, rows, name="WEST"):
    """Rows of (time, price). A time with a slash carries its own date."""
    stamped = ((time if "/" in time else f"{day} {time}", price) for time, price in rows)
    return lines(NYISO_LBMP, *(f"{stamp},{name},61752,{price},0,0" for stamp, price in stamped))


def nyiso_wide_header(*regions):
    products = (
        "10 Min Spinning Reserve ($/MWHr",
        "10 Min Non-Synchronous Reserve",
        "30 Min Operating Reserve ($/MWH",
        "Regulation ($/MWHr)",
    )
    return ",".join(['"Time Stamp"', *(f'"{region}{product}"' for region in regions for product in products)])


def tagged(title, header, *rows, comments=()):
    return lines(
        *(f'"C","{comment}"' for comment in (title, *comments)),
        f'"H",{header}',
        '"H"' + ',"String"' * len(header.split(",")),
        *(f'"D",{row}' for row in rows),
        f'"T","{len(rows)} lines"',
    )


def oasis(run, minutes, rows, place="NODE", price="MW"):
    """Rows of (UTC start, node or region, item, price)."""
    form = "%Y-%m-%dT%H:%M:%S-00:00"
    return lines(
        f"INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,{place},MARKET_RUN_ID,XML_DATA_ITEM,{price},GROUP",
        *(
            f"{at(start):{form}},{at(start) + timedelta(minutes=minutes):{form}},{where},{run},{item},{value},1"
            for start, where, item, value in rows
        ),
    )


def icap_report(months):
    """Each price tells its column, 1 to 12, and its month in the cents."""
    groups = [None, *(cell for locality in ("NYCA", "GHIJ", "NYC", "LI") for cell in (locality, None, None))]
    header = ["Date", *["Strip", "Monthly", "Spot"] * 4]
    rows = [[month, *(column + month.month / 100 for column in range(1, 13))] for month in months]
    megawatts = [[month, *[9999] * 12] for month in months]
    return workbook(
        {"UCAP Table": [groups, header, *megawatts], "MCP Table": [groups, header, *rows, ["In $/kW-month"]]}
    )
