"""How a figure arose. Every value is read from the engine's result; none is worked out again."""

from collections.abc import Callable, Iterator
from decimal import Decimal

from gmc import formats
from gmc.costing import Costing
from gmc.costing.tor import TorRate
from gmc.problems import InputError, KeyPath, Place, Problem, quoted, suggestion
from gmc.review.explain_lines import LineExplainer, cents, rounding_note, share
from gmc.review.trace import Step, Trace
from gmc.study.changes import Origins
from gmc.study.schema import INDIRECT, RC, Category, Part, Tor

_TOR_VOLUMES = {
    "supply": "Supply",
    "demand": "Demand",
    "volume": "Other flows",
    "grandfathered": "Grandfathered contracts",
}


def explain(costing: Costing, origins: Origins, figure: str, depth: int | None = None) -> Trace:
    figures = costing.figures()
    if figure not in figures:
        message = f"there is no figure {quoted(figure)}."
        raise InputError(Problem(Place("explain"), message, suggestion(figure, figures)))
    return Trace(_Explainer(costing, origins).figure(*figure.split(".")), depth)


def _rate(value: Decimal) -> str:
    return formats.with_dollar(formats.trimmed(value, 8, 2))


def _step(label: str, value: str, sign: str, *terms: Step, note: str = "") -> Step:
    working = "the sum of" if len(terms) == 1 else f" {sign} ".join(t.value for t in terms)
    return Step(label, value, working + note, parts=lambda: terms, key=(label, working))


def _rounded(exact: str, step: Decimal | None, as_text: Callable[[Decimal], str]) -> str:
    return f" = {exact}, rounded to {as_text(step)}, half up" if step else ""


class _Explainer(LineExplainer):
    def figure(self, section: str, key: str = "", name: str = "") -> Step:
        if section == "categories":
            step: Step = getattr(self, name)(key)
            return step
        if section == "weim":
            return self.part_share(key) if name == "share" else self.part_rate(key)
        if section == RC and self.costing.rc and key == "share":
            spread = self.costing.spread
            costs = _step("All costs", cents(spread.total), "+", self.all_direct(), self.pool())
            value = share(self.costing.rc.share)
            return _step(f"{self.name(RC)} funding share", value, "/", self.total(RC), costs)
        if section == RC:
            return self.total(RC)
        return self.tor_rate() if section == "tor" else self.requirement()

    def name(self, key: str) -> str:
        return self.costing.inputs.name_of(key)

    def requirement(self) -> Step:
        value = cents(self.costing.revenue_requirement)
        return _step("Revenue requirement", value, "+", *map(self.total, self.costing.charges))

    def _lines(self, label: str, column: str) -> Step:
        value = cents(self.costing.allocation.total.dollars[column])
        return Step(label, value, "the sum of", parts=lambda: self.sum_of(column), key=(column,))

    def direct(self, key: str) -> Step:
        return self._lines(f"{self.name(key)} direct cost", key)

    def pool(self) -> Step:
        return self._lines("Indirect pool", INDIRECT)

    def all_direct(self) -> Step:
        spread = self.costing.spread
        return _step(
            "All direct cost", cents(spread.direct), "+", *map(self.direct, spread.loadings)
        )

    def indirect(self, key: str) -> Step:
        loading, rounding = self.costing.spread.loadings[key], self.costing.inputs.rounding
        shares = {name: other.share for name, other in self.costing.spread.loadings.items()}
        how = rounding_note(rounding.indirect_shares, key, shares, rounding.exact)
        used = _step(
            f"{self.name(key)} share of direct cost",
            share(loading.share),
            "/",
            self.direct(key),
            self.all_direct(),
            note=f" = {share(loading.exact_share)}, {how}",
        )
        label = f"{self.name(key)} indirect cost"
        return _step(label, cents(loading.indirect), "×", self.pool(), used)

    def total(self, key: str) -> Step:
        value = cents(self.costing.spread.loadings[key].total)
        return _step(f"{self.name(key)} total", value, "+", self.direct(key), self.indirect(key))

    def share(self, key: str) -> Step:
        value = share(self.costing.charges[key].share)
        return _step(f"{self.name(key)} share", value, "/", self.total(key), self.requirement())

    def fees(self, key: str) -> Step:
        value = cents((self.costing.charges.get(key) or self.costing.parts[key]).fees)
        own = [self.fee(name, key) for name, fee in self.costing.fees.items() if key in fee.dollars]
        note = "" if own else "no fee is credited to it"
        return _step(f"{self.name(key)} fees", value, "+", *own, note=note)

    def fee(self, name: str, key: str) -> Step:
        fee, revenue = self.costing.inputs.fees[name], self.costing.fees[name]
        factors = [_rate(revenue.rate), formats.trimmed(fee.volume)]
        factors += [f"{formats.trimmed(fee.periods)} periods"] if fee.periods != 1 else []
        factors += [share(fee.split[key])] if key in fee.split else []
        derived = (lambda: [self.tor_rate()]) if fee.rate is None else tuple
        cited = self.cite(("fees", name), fee.source)
        return Step(fee.name, cents(revenue.dollars[key]), " × ".join(factors), cited, derived)

    def _quantity(self, value: Decimal) -> str:
        return f"{formats.trimmed(value)} {self.costing.inputs.volume_unit}"

    def volume(self, key: str) -> Step:
        terms = list(self._volume_terms(key))
        label, value = f"{self.name(key)} volume", self._quantity(self.costing.charges[key].volume)
        if len(terms) == 1:
            return Step(label, value, source=terms[0].source)
        return _step(label, value, "+", *terms)

    def _volume_terms(self, key: str) -> Iterator[Step]:
        inputs = self.costing.inputs
        path = ("categories", inputs.charges[key])
        category = inputs.categories[path[1]]
        part = category.parts.get(key)
        holders: dict[KeyPath, Category | Part] = {} if part and part.volume else {path: category}
        holders |= {(*path, "parts", key): part} if part else {}
        for at, (where, holder) in enumerate(holders.items()):
            if at == 0:
                cited = self.cite((*where, "volume"), holder.source)
                yield Step("Stated volume", self._quantity(inputs.volume_of(key)[0]), source=cited)
            for name, adjustment in holder.adjustments.items():
                cited = self.cite((*where, "adjustments", name), adjustment.source)
                yield Step(adjustment.name, self._quantity(adjustment.volume), source=cited)

    def net(self, key: str) -> Step:
        label, value = f"{self.name(key)} net of fees", cents(self.costing.charges[key].net)
        return _step(label, value, "−", self.total(key), self.fees(key))

    def rate(self, key: str) -> Step:
        value = _rate(self.costing.charges[key].rate)
        return _step(f"{self.name(key)} rate", value, "/", self.net(key), self.volume(key))

    def part_net(self, key: str) -> Step:
        part, name = self.costing.parts[key], self.name(key)
        if part.charge == key:
            return self.net(key)
        terms = (self.indirect(part.charge), self.direct(key), self.direct(part.charge))
        working = "{} × {} / {}, not rounded".format(*(term.value for term in terms))
        indirect = Step(f"{name} indirect cost", cents(part.indirect), working, parts=lambda: terms)
        total = _step(f"{name} total", cents(part.total), "+", self.direct(key), indirect)
        return _step(f"{name} net of fees", cents(part.net), "−", total, self.fees(key))

    def part_share(self, key: str) -> Step:
        part = self.costing.parts[key]
        terms = (self.part_net(key), self.net(part.charge))
        return _step(f"{self.name(key)} share", share(part.share), "/", *terms)

    def part_rate(self, key: str) -> Step:
        part = self.costing.parts[key]
        terms = (self.part_share(key), self.rate(part.charge))
        return _step(f"{self.name(key)} rate to participants", _rate(part.rate), "×", *terms)

    def tor_rate(self) -> Step:
        terms, tor = self.costing.inputs.tor, self.costing.tor
        assert terms and tor
        steps = self.costing.inputs.rounding
        rate_step, volume_step = (
            (None, None) if steps.exact else (steps.tor_rate, steps.tor_volume_share)
        )
        supply, demand, other, grandfathered = (
            Step(
                label,
                self._quantity(getattr(terms, key)),
                source=self.cite(("tor", key), terms.source),
            )
            for key, label in _TOR_VOLUMES.items()
        )
        gross = _step(f"{terms.label} flows", self._quantity(tor.gross_volume), "+", supply, demand)
        flows = _step("All flows", self._quantity(tor.all_volume), "+", other, grandfathered, gross)
        note = _rounded(share(tor.exact_volume_share), volume_step, share)
        of_flows = _step("Share of flows", share(tor.volume_share), "/", gross, flows, note=note)
        collect = _step(
            "To collect", cents(tor.to_collect), "×", self._tor_cost(terms, tor), of_flows
        )
        lesser = "the lesser of supply and demand"
        billed = Step(
            "Billed volume", self._quantity(tor.billed_volume), lesser, "", lambda: (supply, demand)
        )
        note = _rounded(_rate(tor.exact_rate), rate_step, _rate)
        return _step(f"{terms.label} rate", _rate(tor.rate), "/", collect, billed, note=note)

    def _tor_cost(self, terms: Tor, tor: TorRate) -> Step:
        inputs, label = self.costing.inputs, f"{terms.label} direct cost"
        lines = [self.line(key, terms.category) for key in tor.lines]
        direct = Step(label, cents(tor.direct), "the sum of", parts=lambda: lines, key=("tor",))
        step = None if inputs.rounding.exact else inputs.rounding.tor_cost_share
        note = _rounded(share(tor.exact_cost_share), step, share)
        whole = self.direct(terms.category)
        of_direct = _step(
            "Share of direct cost", share(tor.cost_share), "/", direct, whole, note=note
        )
        loaded = [self.indirect(key) for key, of in inputs.charges.items() if of == terms.category]
        name = f"{self.name(terms.category)} indirect cost"
        pool = _step(name, cents(tor.category_indirect), "+", *loaded) if loaded[1:] else loaded[0]
        indirect = _step(f"{terms.label} indirect cost", cents(tor.indirect), "×", pool, of_direct)
        return _step(f"{terms.label} cost", cents(tor.cost), "+", direct, indirect)
