"""The formulas of a workbook, in functions that Excel 2007 and LibreOffice both have.

A missing value is an error within a formula, and a blank between cells. A spreadsheet would take
a blank for 0, so every formula first checks the cells that it reads.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import ClassVar

from solar_dsl.compiler.sources import Series
from solar_dsl.exporting.excel.infinities import is_positive, through_infinities
from solar_dsl.exporting.gaps import finite_terms, strict_operands
from solar_dsl.exporting.parts import in_parts
from solar_dsl.exporting.printer import ARITHMETIC, Printed, Printer
from solar_dsl.exporting.terms import NAN, ONE, ZERO, Program, Term, in_line, term, where
from solar_dsl.exporting.values import constants
from solar_dsl.graphs import walk
from solar_dsl.language.printer import number_text
from solar_dsl.language.syntax import LOGIC

ROW = "\0"
"""Stands in a formula for the number of its row."""
_EPOCH = "DATE(1970,1,1)"


def for_spreadsheet(program: Program) -> Program:
    """The program in operations to which a spreadsheet gives the meaning that `predict` does."""
    return in_parts(_plain_powers(through_infinities(_plain_logic(program))))


def _plain_logic(program: Program) -> Program:
    """A spreadsheet's OR is an error if one test is, even if the other is true."""
    # A series reads other rows, which may lack what this row is known to have.
    finite = set() if program.all("series") else finite_terms(program)

    def change(old: Term, args: list[Term]) -> Term:
        if old.op not in LOGIC:
            return old.with_args(args)
        op, neutral = ("all", ONE) if old.op == "and" else ("any", ZERO)
        if finite.issuperset(old.args):
            return term(op, *args)
        known = term(op, *(term("unless_error", test, neutral) for test in args))
        outcome = (
            where(known, term(op, *args), ZERO)
            if op == "all"
            else where(known, ONE, term(op, *args))
        )
        return term(">", where(outcome, ONE, ZERO), ZERO)

    return program.rewritten(change)


def _plain_powers(program: Program) -> Program:
    """A spreadsheet takes odd roots of negative numbers, and Excel has no value for 0^0."""
    known = constants(program)

    def change(old: Term, args: list[Term]) -> Term:
        power = old.with_args(args)
        if old.op != "^" or is_positive(old.args[0], known):
            return power
        (base, exponent), value = args, known.get(old.args[1], 0.0)
        is_negative = term("<", base, ZERO)
        if exponent.op == "number" and value:
            is_odd_root = abs(value) < 1 and abs(1 / value % 2 - 1) < 1e-9
            return where(is_negative, NAN, power) if is_odd_root else power
        if value % 1:
            return where(is_negative, NAN, power)
        is_fraction = term("!=", exponent, term("floor", exponent))
        power = where(term("==", exponent, ZERO), ONE, power)
        return where(term("all", is_negative, is_fraction), NAN, power)

    return program.rewritten(change)


class Formulas(Printer):
    """Writes the formula of a column.

    `columns` has the letter of each column, and `cells` the name of each constant, text and column
    of a table. Without one of the `needed` a row has no estimate, so any formula may ask for them.
    """

    FORMS: ClassVar = {op: form.replace(" ", "") for op, form in ARITHMETIC.items()} | {
        "^": "{0}^{1}",
        "==": "{0}={1}",
        "!=": "{0}<>{1}",
        "all": "AND({0},{1})",
        "any": "OR({0},{1})",
        "not": "NOT({0})",
        "where": "IF({0},{1},{2})",
        "min": "MIN({0},{1})",
        "max": "MAX({0},{1})",
        "log": "LN({0})",
        "floor": "INT({0})",
        "same": "EXACT({0},{1})",
        "is_found": "{0}>0",
        "is_odd": "{0}-2*INT({0}/2)=1",
        "is_finite": "ISNUMBER({0})",
        "unless_error": "IFERROR({0},{1})",
        "pi": "PI()",
        "nan": "NA()",
        "inf": "NA()",
    }

    def __init__(
        self, columns: Mapping[Term, str], cells: Mapping[object, str], needed: Collection[Term]
    ) -> None:
        self._columns, self._cells, self._needed = columns, cells, needed

    def of_step(self, step: Term, also_needed: Sequence[Term] = ()) -> str:
        """The formula of a step. It is blank if a cell that it cannot do without is blank."""
        (value,) = step.args
        needed = [read for read in in_line(value) if read in self._needed]
        checked = self._in_columns([*self._always_read(value), *needed, *also_needed])
        formula = f'IFERROR({self._printed(value, {*checked}).text},"")'
        return f'=IF({self._are_full(checked)},{formula},"")' if checked else f"={formula}"

    def of_series(self, series: Term, dates: str, sites: str | None) -> str:
        """The formula of a series. It goes by date and site, and a repeated date has none."""
        source, letter = series.about.source, self._columns[series.args[0]]
        assert isinstance(source, Series)
        day, count = f"${dates}{ROW}", source.count
        first, last = {
            "lead": (f"{day}+{count}",) * 2,
            "lag": (f"{day}-{count}",) * 2,
            "trailing_mean": (f"{day}-{count - 1}", day),
            "window_mean": (f"{day}-{count // 2}", f"{day}+{count // 2}"),
            "monthly_mean": (f"{day}-DAY({day})+1", f"EOMONTH({day},0)"),
            "site_mean": ("1", "1E+7"),
        }[source.function]
        days, values = f"${dates}:${dates}", f"{letter}:{letter}"
        rows = f"{days},{first}" if first == last else f'{days},">="&({first}),{days},"<="&({last})'
        site = f",${sites}:${sites},${sites}{ROW}" if sites else ""
        tests = [f"ISNUMBER({day})", f"COUNTIFS({days},{day}{site})=1"]
        if source.function in ("lead", "lag"):
            tests.append(f"COUNTIFS({rows}{site})=1")
        if source.function == "trailing_mean":
            tests.append(f'COUNTIFS({values},">-1E+300",{rows}{site})={count}')
        mean = f"AVERAGEIFS({values},{rows}{site})"
        return f'=IFERROR(IF(AND({",".join(tests)}),{mean},""),"")'

    def real(self, value: float) -> str:
        return number_text(value).upper()

    def print(self, term: Term, args: list[Printed]) -> Printed:
        if term in self._cells:
            return Printed(self._cells[term])
        if term.is_named:
            cell = self._cell(term)
            return Printed(f"({cell}-{_EPOCH})" if _is_date(term) else cell)
        if term.table and term.op == "row":
            keys = zip(term.table.keys, args, strict=True)
            tests = (
                f"EXACT({name},{arg.text})" if key.is_text else f"({name}={arg.text})"
                for key, arg in keys
                for name in [self._cells[term.table, key]]
            )
            # Unlike MATCH, this tells capitals from small letters and knows no wildcards.
            return Printed(f"SUMPRODUCT({'*'.join(tests)}*{self._cells[term.table, None]})")
        if term.table:
            return Printed(f"INDEX({self._cells[term.table, term.about]},{args[0].text})")
        if term.op not in self.FORMS and args:
            return Printed(f"{term.op.upper()}({args[0].text})")
        return super().print(term, args)

    def needs_brackets(self, term: Term, index: int, operand: Printed) -> bool:
        # Excel reads -x^2 as (-x)^2.
        is_negated_power = term.op == "negative" and term.args[0].op == "^"
        return is_negated_power or super().needs_brackets(term, index, operand)

    def _printed(self, value: Term, checked: set[Term]) -> Printed:
        """An expression. A branch checks the cells that have not been checked on the way to it."""
        args = []
        for operand in () if value.is_named else value.args:
            unchecked = [cell for cell in self._always_read(operand) if cell not in checked]
            found = self._printed(operand, {*checked, *unchecked})
            if unchecked and (value.op != "is_finite" or not operand.is_named or _is_date(operand)):
                found = Printed(f"IF({self._are_full(unchecked)},{found.text},NA())")
            args.append(found)
        return self.print(value, args)

    def _always_read(self, value: Term) -> list[Term]:
        return self._in_columns(walk([value], lambda t: () if t.is_named else strict_operands(t)))

    def _in_columns(self, terms: list[Term]) -> list[Term]:
        return [found for found in dict.fromkeys(terms) if found in self._columns]

    def _are_full(self, terms: list[Term]) -> str:
        tests = [f'{self._cell(text)}<>""' for text in terms if text.is_text]
        numbers = [self._cell(number) for number in terms if not number.is_text]
        if len(numbers) == 1:
            tests.append(f"ISNUMBER({numbers[0]})")
        elif numbers:  # No function of a spreadsheet takes more than 255 arguments.
            counts = (",".join(numbers[i : i + 255]) for i in range(0, len(numbers), 255))
            tests.append(f"COUNT({')+COUNT('.join(counts)})={len(numbers)}")
        return f"AND({','.join(tests)})" if tests[1:] else tests[0]

    def _cell(self, named: Term) -> str:
        return f"{self._columns[named]}{ROW}"


def _is_date(value: Term) -> bool:
    return value.op == "argument" and value.about.name == "date" and not value.is_text
