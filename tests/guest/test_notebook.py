def test_a_plot_shows_itself_without_pyplot_and_leaves_the_settings_alone(program):
    script = """
import sys, matplotlib, macromc
matplotlib.rcParams["font.size"] = 17
settings = dict(dict.items(matplotlib.rcParams))  # as stored: looking up the backend would choose one
study = macromc.run("ising", 2.5, size=4, sweeps=300, threads=1)
assert "<table" in study._repr_html_()
print(study.plot()._repr_png_()[1:4].decode())
assert "matplotlib.pyplot" not in sys.modules and dict(dict.items(matplotlib.rcParams)) == settings
"""
    assert program(script) == "PNG\n"
