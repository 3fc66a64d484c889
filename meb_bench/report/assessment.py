"""An assessment in words."""

from collections.abc import Iterable
from itertools import islice

from meb_bench.judging.assessment import Assessment
from meb_bench.judging.shares import percent
from meb_bench.report.wording import count

_LISTED = 5


def delivery_line(found: Assessment) -> str:
    share = f"{percent(found.delivery)} of broadcasts reach every target"
    low, high = found.interval
    if low == high:
        return share
    return f"{share} ({percent(low)} to {percent(high)} at 95%, from {found.broadcasts:,})"


def assessment_lines(found: Assessment) -> dict[str, str]:
    """What to say under each heading."""
    unit = f" {found.unit}" if found.unit else ""
    longer = f", and up to {found.ttl} round a lost packet" if found.ttl > found.hops else ""
    advice = "no TTL would help, since no broadcast was complete"
    if found.delivery > 0:
        relays = count(max(found.ttl - 1, 0), "relay")
        advice = f"set the TTL for {count(found.ttl, 'link')}, or {relays}"
    missed = (f"{label!r} {percent(share)}" for label, share in found.missed.items())
    weak = (f"{one!r} to {other!r} {percent(p)}" for (one, other), p in found.weak.items())
    critical = (f"{label!r} cuts off {cut:,}" for label, cut in found.critical.items())
    lines = {
        "cost": f"{found.cost:.9g}{unit}, from {count(len(found.plan.senders), 'sender')}",
        "delivery": delivery_line(found),
        "reach": f"{percent(found.reach)} of the targets, on average",
        "missed": _first(missed, len(found.missed), "no target"),
        "weak": _first(weak, len(found.weak), "no link"),
        "hops": f"{found.hops} when nothing is lost{longer}; {advice}",
        "critical": _first(critical, len(found.critical), "no relay: each may fail alone"),
    }
    for label, draw in islice(found.draws.items(), 1):
        lines["draw"] = f"{label!r} draws most, {draw:.6g}{unit} over its sends"
    if found.battery_days is not None:
        days = format(found.battery_days, ",.0f" if found.battery_days >= 10 else ".2g")
        lines["battery"] = f"it lasts {days} days on sending alone; listening often costs far more"
    return lines


def _first(items: Iterable[str], total: int, otherwise: str) -> str:
    more = f", and {total - _LISTED:,} more" * (total > _LISTED)
    return ", ".join(islice(items, _LISTED)) + more or otherwise
