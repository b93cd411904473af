"""What a slide keeps of the screen."""

from dashboard.charts import Chart, geometry
from dashboard.export import slide_file


def charts(cards, key):
    (card,) = (card for card in cards if card.key == key)
    return [item for item in card.items if isinstance(item, Chart)]


def test_a_slide_keeps_the_pin_the_enlarged_card_the_axes_and_its_words(user):
    tab = user.tab
    user.do(tab.change, {"page": "compare", "periods": 100, "sigma": 0.2, "lock": True})
    tab.framing.hold(tab.cards)
    locked = geometry.ranges(charts(tab.cards, "responses")[0])
    user.do(tab.kept.toggle_pin)
    user.set("sigma", 0.6)
    user.do(tab.framing.enlarge, "responses")
    user.do(tab.slides.add, "Larger", " σ is\ntripled ")
    user.do(lambda: tab.slides.amend(0, live=("sigma",)))
    user.do(tab.kept.toggle_pin)
    user.do(tab.change, {"page": "model", "lock": False})
    user.do(tab.slides.add, "Plain")
    user.drop({"talk.json": tab.slides_file()[1]})

    for _ in ("from the file", "after a reload"):
        user.do(tab.slides.show, 0)
        tab = user.reload()
        slide = tab.slides.current
        assert (slide.name, slide.caption, slide.live) == ("Larger", "σ is tripled", ("sigma",))
        assert (tab.scenarios[0].scenario["sigma"], tab.scenario["sigma"]) == (0.2, 0.6)
        assert (tab.framing.enlarged, tab.framing.axes) == ("responses", slide.axes)
        chart = charts(slide.cards(), "responses")[0]
        assert geometry.ranges(chart) == locked and chart.layers[0].pinned
        user.do(tab.slides.step, 1)
        assert (tab.scenarios, tab.framing.enlarged, tab.framing.axes) == ((), "", {})


def test_words_can_be_changed_and_outlast_a_new_setting(user):
    slides = user.tab.slides
    user.do(slides.add, "")
    user.do(slides.reword, 0, "Title", "Caption")
    user.set("order", 3)
    user.do(slides.replace, 0)
    (slide,) = slide_file.loads(user.tab.slides_file()[1])
    assert (slide.name, slide.caption, slide.scenario.order) == ("Title", "Caption", 3)
