from udfs.quote import blank
from udfs.selections import selected

MODEL = "Pareto(alpha=2, threshold=1000000)"


def test_a_typed_model_gives_the_threshold_unless_one_is_typed():
    assert selected(blank("property"), {"model": MODEL}).selected_threshold == 1e6
    both = {"model": MODEL, "threshold": "2M"}
    assert selected(blank("property"), both).selected_threshold == 2e6
