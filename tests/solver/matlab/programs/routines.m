function r = routines()
global shared
shared = 1;
bump; bump();
r.shared = shared;
r.factorial = fact(5);
[r.a, r.b] = counts(1, 2, 3);
r.c = counts(1);
[x, y] = spread(); r.spread = [x y];
r.calls = [calls() calls() calls()];
v = [1 2]; change(v); r.untouched = v;
r.by_name = feval('fact', 3) + feval(@fact, 3);
r.nested = outer(2);
r.root = fzero(@(x) fzero(@(y) y - x^2, 1) - 4, [0 5], optimset('TolX', 1e-15));
end

function bump
global shared
shared = 2*shared;
end

function y = fact(n)
if n <= 1, y = 1; return, end
y = n*fact(n - 1);
end

function [given, wanted] = counts(~, varargin)
given = nargin + 10*numel(varargin);
wanted = nargout;
end

function varargout = spread
varargout = {4, 5};
end

function n = calls()
persistent count
if isempty(count), count = 0; end
count = count + 1;
n = count;
end

function change(v)
v(1) = 0;
end

function total = outer(step)
total = 0;
add(1); add(10);
    function add(times)
        total = total + times*step;
    end
end
