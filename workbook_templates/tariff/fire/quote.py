"""The tariff's plain tables, and the sheet that prices a risk from them with native formulas."""

from collections.abc import Mapping

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    GENERAL,
    PERCENT,
    RATE,
    TEXT,
    Calc,
    Data,
    Input,
    Sheet,
)
from workbook_templates.tariff import quoting
from workbook_templates.tariff.report import Report
from workbook_templates.tariff.tables import FINE, cells_of, width_of
from xlpricing.tariff.fire.job import FireResult
from xlpricing.tariff.fire.portfolio import LIMIT
from xlpricing.tariff.fire.settings import Settings
from xlpricing.tariff.fire.tree import GpdTree

# For each contest: its table's name, the name and label of its mean, and that mean's format.
_MODELS = (
    ("frequency_table", "frequency", "Claims a year", FINE),
    ("propensity_table", "propensity", "Chance that a claim is large", RATE),
    ("attritional_table", "attritional_mean", "Mean attritional claim", AMOUNT),
)
_SPARE_LAYERS = 3
_UNLIMITED = 1e300  # stands for no limit inside MIN


def add_quote(report: Report, result: FireResult, job: Settings) -> None:
    sheet = report.sheet("Quote", "Quote a risk", columns=9)
    sheet.label_columns, sheet.portrait, sheet.one_page = 2, True, True
    sheet.widths.update({1: 22, 3: 16, 5: 3, 6: 22, 7: 16, 8: 16, 9: 14})
    year = result.portfolio.valuation_year
    money = f", in the money of {year}" if year else ""
    sheet.note(
        f"Change the yellow cells. Premiums are for a year{money}. "
        "The formulas read the Tariff sheet, and need no add-in."
    )
    sheet.warning(
        '=IF(NOT(risk_is_sound),"No price: an input is blank, is not a number or is not in its '
        'list.",IF(AND(leaf_xi>=1,cover>=1E+300),"No price: this class of risk has an infinite '
        'mean. Enter a limit.",IF(leaf_xi>=0.5,"This class of risk has an infinite variance: its '
        'price leans on the limit.","")))',
        name="quote_warning",
    )
    sheet.below()
    sheet.heading("The risk", 3)
    inputs = _risk(sheet, result, job)
    sheet.beside(2)
    sheet.heading("The premium", 4)
    _premium(sheet)
    sheet.heading("Expected loss to a layer", 4)
    _layers(sheet, result)
    sheet.below()

    for contest, (table, name, label, look) in zip(result.contests, _MODELS, strict=True):
        sheet.heading(contest.name.capitalize(), 4)
        quoting.live_rating(sheet, name, label, contest.model.rating, table, inputs, look)
    sheet.heading("Large claims", 4)
    _leaf(sheet, result.tariff.tree, inputs)
    sheet.result("risk_is_sound", "The inputs are sound", _soundness(result, inputs), GENERAL)


def _risk(sheet: Sheet, result: FireResult, job: Settings) -> dict[str, str]:
    example, columns = result.example, result.tariff.columns
    choices = {name: f"levels_factor_{place}" for place, name in enumerate(result.levels)}
    inputs = quoting.risk_inputs(
        sheet, {name: example[name] for name in columns}, choices, "factor"
    )
    sheet.input("policy_limit", "Policy limit (an amount, or unlimited)", example[LIMIT], AMOUNT)
    for name in ("expenses", "commission", "reinsurance"):
        sheet.input(name, name.capitalize(), getattr(job, name), PERCENT, between=(0, 1))
    if set(columns) & set(result.portfolio.history):
        sheet.note(
            f"The prior_ factors are claims per year on risk over the last {job.prior_years} "
            "years. Leave them blank for a risk with no history.",
            3,
        )
    return inputs


def _soundness(result: FireResult, inputs: Mapping[str, str]) -> str:
    """The tree sends what it does not know to its larger child, so a slip must be caught here."""
    tests = [
        'IF(ISNUMBER(policy_limit),policy_limit>0,policy_limit="unlimited")',
        "COUNT(expenses,commission,reinsurance)=COUNTA(expenses,commission,reinsurance)",
        "SUM(expenses,commission,reinsurance)<1",
    ]
    places = {name: place for place, name in enumerate(result.levels)}
    for column, cell in inputs.items():
        if column in places:
            levels = f"levels_factor_{places[column]}"
            tests.append(f"SUMPRODUCT(--EXACT({levels},{quoting.level_key(cell)}))=1")
        elif column in result.portfolio.history:
            tests.append(f'OR(ISNUMBER({cell}),{cell}&""="")')
        else:
            tests.append(f"ISNUMBER({cell})")
    tests.append("ISNUMBER(frequency+propensity+attritional_mean)")
    return f"=AND({','.join(tests)})"


def _large_cost(limit: str) -> str:
    """The mean payment on a large claim under `limit`: the threshold plus the limited excess."""
    scaled = f"MAX({limit}-tail_threshold,0)/leaf_sigma"
    excess = (
        f"IF({limit}>={_UNLIMITED:G},IF(leaf_xi<1,1/(1-leaf_xi),NA()),"
        f"IF(ABS(leaf_xi)<1E-8,1-EXP(-{scaled}),IF(ABS(leaf_xi-1)<1E-8,LN(1+{scaled}),"
        f"(1-MAX(1+leaf_xi*{scaled},0)^(1-1/leaf_xi))/(1-leaf_xi))))"
    )
    return f"(MIN(tail_threshold,{limit})+leaf_sigma*{excess})"


def _premium(sheet: Sheet) -> None:
    sheet.result("", "Claims a year", "=frequency", FINE)
    sheet.result("", "Chance that a claim is large", "=propensity", RATE)
    small = "=MIN(attritional_mean,tail_threshold,cover)"
    sheet.result("attritional_cost", "Mean attritional claim", small)
    sheet.result("large_cost", "Mean large claim, under the limit", f"={_large_cost('cover')}")
    sound = "=IF(risk_is_sound,{},NA())"
    small = sound.format("frequency*(1-propensity)*attritional_cost")
    sheet.result("attritional_premium", "Attritional premium", small)
    large = sound.format("frequency*propensity*large_cost")
    sheet.result("large_premium", "Large-claim premium", large)
    sheet.result("pure_premium", "Pure premium", "=attritional_premium+large_premium", strong=True)
    loaded = "=pure_premium/(1-SUM(expenses,commission,reinsurance))"
    sheet.result("loaded_premium", "Loaded premium", loaded, strong=True)


def _layers(sheet: Sheet, result: FireResult) -> None:
    top = f'MIN(IF(@limit="unlimited",{_UNLIMITED:G},@attachment+@limit),cover)'
    each = f"{_large_cost(top)}-{_large_cost('MIN(@attachment,cover)')}"
    sound = (
        'AND(risk_is_sound,ISNUMBER(@attachment),IF(ISNUMBER(@limit),@limit>0,@limit="unlimited"))'
    )
    cost = (
        f'=IF(@limit&@attachment="","",IF({sound},IF(@attachment<tail_threshold,'
        f'"under threshold",frequency*propensity*MAX({each},0)),NA()))'
    )
    columns: list[Data | Calc] = [
        Input("limit", "Limit", [layer.limit for layer in result.layers], AMOUNT),
        Input("attachment", "Attachment", [layer.attachment for layer in result.layers], AMOUNT),
        Calc("cost", "Expected loss", cost, strong=True),
    ]
    sheet.table("layer", columns, spare=_SPARE_LAYERS)


def _leaf(sheet: Sheet, tree: GpdTree, inputs: Mapping[str, str]) -> None:
    def walk(node: int) -> str:
        if node in tree.leaves:
            return str(node)
        return f"IF(node_{node}_child={2 * node},{walk(2 * node)},{walk(2 * node + 1)})"

    for node, split in tree.splits.items():
        cell, rows = inputs[split.factor], f"(tree_node={node})"
        otherwise = f'SUMPRODUCT({rows}*(tree_kind<>"level"),tree_to)'
        if split.cut is None:
            found = f'{rows}*(tree_kind="level")*EXACT(tree_level,{quoting.level_key(cell)})'
            child = f"IF(SUMPRODUCT({found})=1,SUMPRODUCT({found},tree_to),{otherwise})"
        else:
            above = f"IF({cell}>=SUMIF(tree_node,{node},tree_cut),1,0)"
            child = f"IF(ISNUMBER({cell}),{2 * node}+{above},{otherwise})"
        label = f"From node {node}, by {split.factor}, to node"
        sheet.result(f"node_{node}_child", label, f"={child}", COUNT)
    sheet.result("leaf", "Leaf", f"={walk(1)}", COUNT, strong=True)
    sheet.result("tail_threshold", "Tail threshold", "=SUMIF(tree_node,leaf,tree_tail_threshold)")
    sheet.result("leaf_xi", "xi", "=SUMIF(tree_node,leaf,tree_xi)", FINE)
    sheet.result("leaf_sigma", "sigma", "=SUMIF(tree_node,leaf,tree_sigma)")
    cover = f"=IF(ISNUMBER(policy_limit),policy_limit,{_UNLIMITED:G})"
    sheet.result("cover", "Limit", cover, '[>=1E+300]"unlimited";#,##0')


def add_tariff(report: Report, result: FireResult) -> None:
    sheet = report.sheet("Tariff", "The tariff", columns=13)
    sheet.note(
        "Pure premium = frequency x [(1 - propensity) x attritional cost + propensity x large "
        "claim]. Each model adds its intercept, any constant, and one coefficient a factor. "
        "Editing a yellow cell moves the Quote sheet; the other sheets keep the fit. Intervals "
        "are 95%, and take the choice of factors and groups as given."
    )
    titles = (
        "Frequency: claims per year of exposure (Poisson)",
        "Propensity: the chance that a claim is large (logistic; relativities are odds ratios)",
        f"Attritional cost: the other claims' mean ({result.attritional.model.target.family})",
    )
    for contest, title, (table, *_) in zip(result.contests, titles, _MODELS, strict=True):
        sheet.heading(title)
        quoting.rating_table(sheet, table, contest.model)
    sheet.heading("Large claims: the GPD tree")
    sheet.note(
        "A risk starts at node 1. At a cut, smaller values go from node n to node 2n and the rest "
        "to 2n + 1; blanks and unseen levels go to the child that had more claims."
    )
    tree = result.tariff.tree.table()
    looks = {"factor": TEXT, "kind": TEXT, "level": TEXT, "node": COUNT, "to": COUNT}
    columns: list[Data | Calc] = [
        Data(name, name, cells_of(tree[name]), look) for name, look in looks.items()
    ]
    columns += [
        Data("cut", "cut", cells_of(tree["cut"]), GENERAL),
        Data("tail_threshold", "tail_threshold", cells_of(tree["tail_threshold"]), AMOUNT),
        Input("xi", "xi", cells_of(tree["xi"]), FINE),
        Input("sigma", "sigma", cells_of(tree["sigma"]), AMOUNT),
    ]
    body = sheet.table("tree", columns)
    for row in range(body.row + len(result.tariff.tree.leaves), body.row + body.height):
        for column in range(body.column + body.width - 2, body.column + body.width):
            sheet.constants[row, column] = sheet.constants[row, column]._replace(role="value")


def add_levels(report: Report, result: FireResult) -> None:
    if not result.levels:
        return
    sheet = report.sheet("Levels", "The levels that the Quote sheet accepts")
    sheet.below()
    for place, (name, levels) in enumerate(result.levels.items()):
        column = Data(str(place), name, levels, TEXT, width=width_of([name, *levels]))
        body = sheet.table(f"level_list_{place}", [column])
        report.book.define(f"levels_factor_{place}", body)
        sheet.beside(0)
