"""From descriptions of cards and plots to HTML, Bokeh and HoloViews."""
