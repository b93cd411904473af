%{
r.commented = 1;
%}
total = 0;
for k = 1:10, if mod(k, 2), continue, elseif k > 6, break, end, total = total + k; end
r.loop = [total k];
seen = {};
for column = [1 2; 3 4]
    seen{end + 1} = column;
end
for (item = {'a', 2}) seen{end + 1} = item; end
for never = [], seen = 0; end
r.seen = seen;
n = 0; while true, n = n + 1; if n >= 3 break; end; end; r.n = n;
words = '';
for value = {1, 'b', 7, 'zz'}
    switch value{1}
        case 1
            words = [words 'one '];
        case {'a', 'b', 7}
            words = [words 'listed '];
        otherwise
            words = [words 'other'];
    end
end
r.words = words;
r.tests = [0 0 0];
if [], r.tests(1) = 1; end
if [1 1 0], r.tests(2) = 1; end
if 1 | not_there, r.tests(3) = 1; end
r.short = false && not_there;
try
    error('mine:bad', 'Value %d is bad', 3);
catch problem
    r.problem = {problem.message, problem.identifier};
end
try, x = [1 2]; x(3); r.caught = 0; catch, r.caught = 1; end
try, not_there; r.undefined = 0; catch, r.undefined = 1; end
eval('error(''no'')', 'r.second = 1;');
for k = 1:2, eval(['v' int2str(k) ' = ' num2str(k/4) ';']); end
r.built = [v1 v2];
r.exists = [exist('v1', 'var') exist('v3', 'var')];
clear v1
r.cleared = exist('v1');
r.long = [1 + ... a remark
    2, 3 % another
    4, ...
    5];
a = [1 2]; r.quotes = [a' a']; r.percent = 'a % b';
scale = 2; f = @(x) scale*x; scale = 100; r.captured = f(3);
adder = @(n) @(x) x + n; add2 = adder(2); r.curried = add2(1);
table_ = {@(x) x + 1, @sin}; r.handles = table_{1}(1);
close all
format long
disp hello
