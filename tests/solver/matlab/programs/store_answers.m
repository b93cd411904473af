% Stores Octave's answers to the programs beside it:  octave-cli store_answers.m
1;
function r = of_script(name__)
  r = struct();
  eval(name__);
end
warning('off', 'all');
expressions = cellfun(@eval, strsplit(strtrim(fileread('expressions.txt')), "\n"), 'UniformOutput', false);
indexing = of_script('indexing');
control = of_script('control');
routines = routines();
save -v7 answers.mat expressions indexing control routines

% Small files of data, in each format that Octave writes.
a = 0.25; m = [1 2 3; 4 5 6]; s.inner = 7; t = 'text'; c = {true, sparse([0 2]), int8(3), 1i};
save -v4 saved4.mat a m t
save -v6 saved6.mat a m s t c
save -v7 saved7.mat a m s t c
save_header_format_string('# Created by Octave');
save -text saved_text.mat a m s
