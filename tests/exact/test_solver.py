from qlib import solve
from qlib.exact.solver import has_product_form
from tests.cases import assert_agrees, each_case, network


@each_case(lambda case: not case["name"].startswith("blocking"))
def test_reference_cases(case):
    net = network(case)
    result = solve(net)
    assert has_product_form(net)
    assert result.method == "product form"
    assert_agrees(result, case, rel=1e-9)
