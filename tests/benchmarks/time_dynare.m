function time_dynare(with_moments)
% Times Dynare's solve and simulations for the model that stoch_simul has just solved.
% Reads shocks.txt; writes times and answers to results.mat.
  global M_ options_ oo_
  shocks = load('shocks.txt');
  order = options_.order;
  declared = 1:M_.orig_endo_nbr;
  beta = strcmp(M_.param_names, 'beta');
  found = struct();

  moved = M_;
  for turn = 1:5
    moved.params(beta) = M_.params(beta) - 1e-4 * turn;
    clock_ = tic;
    resol(0, moved, options_, oo_);
    taken(turn) = toc(clock_);
  end
  found.solve = median(taken);

  schemes = {'unpruned', 'pruned'};
  for pruning = 0:(order <= 3)
    options = options_;
    options.pruning = logical(pruning);
    rule = resol(0, M_, options, oo_);
    taken = [];
    for turn = 1:3
      clock_ = tic;
      path = simult_(M_, options, rule.ys, rule, shocks, order);
      taken(turn) = toc(clock_);
    end
    found.(schemes{pruning + 1}) = median(taken);
    found.([schemes{pruning + 1} '_path']) = path(declared, end - rows(shocks) + 1:end)';
  end

  if with_moments
    for turn = 1:3
      clock_ = tic;
      system = pruned_state_space_system(M_, options, rule, rule.inv_order_var(declared), 1, 1, 0);
      taken(turn) = toc(clock_);
    end
    found.moments = median(taken);
    found.mean = system.E_y;
    found.variance = diag(system.Var_y);
  end
  save('-v7', 'results.mat', '-struct', 'found');
end
