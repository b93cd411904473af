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
