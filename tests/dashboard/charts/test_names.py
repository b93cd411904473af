import re

from dashboard.charts.names import pieces, subscripted


def test_a_greek_name_gets_a_subscript_and_a_plain_one_only_on_request():
    assert pieces("φ_π = 1.5, y_obs, σ_e_a") == ["φ", "π", " = 1.5, y_obs, σ", "e,a", ""]
    assert pieces("y_obs log_y", every=True) == ["y", "obs", " log_y"]


def test_the_text_is_escaped_and_can_still_be_found():
    html = subscripted("<b>ρ_a</b>")
    assert "<sub" in html and re.sub("<.*?>", "", html) == "&lt;b&gt;ρ_a&lt;/b&gt;"
