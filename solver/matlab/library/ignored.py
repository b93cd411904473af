"""Printing, plotting and writing files do nothing, and their arguments are not computed."""

from functools import partial

from solver.matlab.errors import Unsupported
from solver.matlab.library.registry import Call, builtin

_NAMES = """rmpath path cd mkdir rmdir delete copyfile movefile dir ls clc clf cla close
    format more warning disp display fprintf printf puts fputs fdisp fopen fclose fflush diary echo
    tic toc cputime etime pause beep drawnow saveas savefig hgsave print figure plot plotyy subplot
    title xlabel ylabel zlabel legend axis xlim ylim zlim hold grid box set get line bar hist
    histogram scatter surf mesh text orient sgtitle suptitle colormap shg rng pkg whos home dbstop
    dbclear profile table array2table cell2table struct2table writetable xlswrite csvwrite dlmwrite
    graphics_toolkit semilogx semilogy loglog area fill patch stem stairs errorbar barh pie plot3
    contour contourf imagesc fplot ezplot xline yline colorbar annotation tiledlayout nexttile axes
    gca gcf xticks yticks xticklabels yticklabels yyaxis linkaxes datetick view exportgraphics
    writematrix writecell fwrite ver version clock date datestr now setenv getenv waitbar keyboard
    narginchk nargoutchk validateattributes mlock munlock rehash type help maxNumCompThreads"""


def nothing(name: str, call: Call, *arguments: object) -> None:
    if call.wanted:
        raise Unsupported(f"`{name}` is not run, so it has no result.")


for _name in _NAMES.split():
    builtin(_name, context=True, takes="nothing")(partial(nothing, _name))
