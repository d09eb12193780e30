import pytest

import solar_dsl
from solar_dsl import SpecError
from tests.support import write


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x^2", 9),
        ("x**2", 9),
        ("-x^2", -9),
        ("x*0 + 2^3^2", 512),
        ("x^-1", 1 / 3),
        ("12/x/2", 2),
        ("10 - x - 2", 5),
        ("2 × x − 1", 5),
        ("2·x² + x³", 45),
        ("x⁻¹", 1 / 3),
        ("1e−1*x", 0.3),
        ("x*cos(π)", -3),
        ("where(x > 2 and not x >= 4, 1, 2)", 1),
        ("where(x ≤ 2 or x != 3, 1, 2)", 2),
        ("5*(x == 3)", 5),
        ("clip(x, 0, 2) + min(x, 5, 1) + max(x, 0)", 6),
        ("log(exp(x)) + log10(100) + sqrt(abs(-4))", 7),
        ("sind(10*x) + acosd(0.5)", 60.5),
        ("(x\n + 1)", 4),
        ("x +  # a comment\n\n 1", 4),
        ("x\n  + 1\n  * 2", 5),
        ("k*u\nu = 2*v\nv = x\nk = 0.5", 3),
    ],
)
def test_expressions_have_their_usual_values(text, value):
    assert solar_dsl.parse(f"y ~ {text}")(x=3) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "coefficients", "inputs"),
    [
        ("y ~ a*N + b*S + c*Q + d*O", "a b c d", "y N S Q O"),
        ("y ~ beta*E + gamma*I + lambda\nparam beta, gamma, lambda", "beta gamma lambda", "y E I"),
        ("y ~ e + b1*n + c_2*ab + m", "e b1 c_2 m", "y n ab"),
        ("y ~ a*k; input k", "a", "y k"),
        ("y ~ a*`b` + `T max (°C)`", "a", "y b T max (°C)"),
        ("y ~ a*x + b; a = 0.75", "b", "y x"),
        ("weight ~ a*step + b*source", "a b", "weight step source"),
        ("H/H₀ ~ a", "a", "H H0"),
        ('title "t"\n-ln(y) ~ a*x', "a", "y x"),
    ],
)
def test_the_spec_alone_decides_what_a_name_is(text, coefficients, inputs):
    model = solar_dsl.parse(text)
    assert " ".join(model.coefficients) == coefficients
    assert " ".join(model.inputs) == inputs


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("y ~ 2x", (1, 6), r"2\*x"),
        ("y ~ b(n/N)", (1, 5), r"b\*\(n/N\)"),
        ("y ~ sqrt x", (1, 10), r"sqrt\(x\)"),
        ("y ~ sqr(x)", (1, 5), "sqrt"),
        ("y ~ clip(x)", (1, 5), r"clip\(x, low, high\)"),
        ("y ~ (a + x", (1, 5), "never closed"),
        ("y ~ a + x)", (1, 10), "closes nothing"),
        ("y ~ a*exp[x]", (1, 10), "round brackets"),
        ("y ~ 0,5*x", (1, 6), "with a point"),
        ("y ~ a +", (1, 8), "ends too early"),
        ("H/H0 = a*x", (1, 6), "a model has ~"),
        ("y ~ a $ x", (1, 7), "backticks"),
        ("", (1, 1), "no model"),
        ("y ~ a\nz ~ b", (2, 1), "already a model"),
        ("y/a ~ x", (1, 3), "left side cannot hold"),
        ("2 ~ a", (1, 1), "names no input"),
        ("y ~ a*y", (1, 7), "right side too"),
        ("abs(y) ~ a", (1, 1), "cannot be worked out"),
        ("y ~ u\nu = v\nv = u", (2, 1), "u -> v -> u"),
        ("H ~ a*H0\nlat = N", (2, 1), "cycle"),
        ("y ~ a\nu = 1\nu = 2", (3, 1), "already declared on line 2"),
        ("y ~ a\nparam beta", (2, 7), "does not appear"),
        ("y ~ a\nparm a", (2, 1), "did you mean param"),
        ("y ~ a*x\nparam a = 5 in [-1, 0]", (2, 11), "outside its bounds"),
        ("y ~ a\nparam a in [1, 0]", (2, 13), "empty"),
        ("y ~ a\nstep weekly", (2, 6), "daily, monthly or instant"),
        ("y ~ a\ntarget z", (2, 8), "not an input on the left"),
        ("y ~ a\nweight a", (2, 8), "weight cannot hold"),
        ("y ~ a + b*x\npublished p: a = 1", (2, 11), "no value for b"),
        ("y ~ a\npublished p: a = 1, z = 2", (2, 21), "not a coefficient"),
        ("y ~ a*x\nvalid xx in [0, 1]", (2, 7), "choose from y, x"),
        ("H ~ a\ninput H [parsec]", (2, 7), "not known"),
        ("H ~ a\ninput H [°C]", (2, 7), "cannot be converted"),
        ("y ~ where(x, a, b)", (1, 11), "test is needed"),
        ("y ~ a*(0 < x < 1)", (1, 14), "chained"),
        ("y ~ lag(a*x)", (1, 9), "lag cannot hold"),
        ("y ~ a*lag(x, 0.5)", (1, 14), "whole number"),
        ('y ~ a*"x"', (1, 7), "backticks"),
        ("y ~ a/0 + 1/0", (1, 11), "no value"),
        ("y ~ a*cos(lat)", (1, 7), r"cosd\(lat\)"),
        ("y ~ a*cos(zenith - 30)", (1, 7), r"cosd\(zenith - 30\)"),
        ("u = -lat\ny ~ a*tan(u)", (2, 7), r"tand\(u\)"),
        ("input u [deg]\ny ~ a*sin(u)", (2, 7), r"sind\(u\)"),
        ("y ~ a\nuse 'nowhere'", (2, 5), "no spec file"),
    ],
)
def test_errors_point_at_the_place_and_say_what_to_do(text, place, words):
    with pytest.raises(SpecError, match=words) as caught:
        solar_dsl.parse(text)
    assert (caught.value.line, caught.value.column) == place
    assert "^" in str(caught.value)


@pytest.mark.parametrize(
    "text", ["cos(lat*pi/180)", "cos(lat); input lat [rad]", "cos(decl); decl = 0.4*x"]
)
def test_radians_may_go_to_a_radian_function(text):
    assert solar_dsl.parse(f"y ~ a*{text}").coefficients == ("a",)


def test_text_is_never_run(tmp_path):
    with pytest.raises(SpecError, match="open is not a function"):
        solar_dsl.parse("y ~ a*open('t.txt','w')")
    assert not list(tmp_path.iterdir())


def test_an_error_names_its_file_and_shows_the_line():
    with pytest.raises(SpecError) as caught:
        solar_dsl.load(write("my.model", "# A comment\nH ~ a + 2n\n"))
    assert str(caught.value).splitlines()[:3] == [
        "my.model:2:10: an operator is missing here",
        "    H ~ a + 2n",
        "             ^",
    ]


def test_use_takes_definitions_from_beside_the_file_and_the_spec_may_override_them():
    write("lib/shared.model", "u = 2*x\nv = 5")
    assert solar_dsl.load(write("lib/my.model", 'use "shared"\nv = 1\ny ~ u + v'))(x=3) == 7


def test_a_cycle_of_files_is_an_error():
    write("two.model", 'use "one"')
    with pytest.raises(SpecError, match="cycle"):
        solar_dsl.load(write("one.model", 'use "two"\ny ~ a'))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_spec_saved_on_windows_reads(encoding):
    text = "title “São”\r\ny\u00a0~ a×x²\r\n"
    assert solar_dsl.load(write("my.model", text, encoding))(x=3, a=2) == 18
