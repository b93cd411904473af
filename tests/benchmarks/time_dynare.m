function time_dynare(parameter, with_moments)
% Times Dynare's solve and simulations for the model that stoch_simul has just solved.
% Reads shocks.txt; writes times and answers to results.mat.
  global M_ options_ oo_
  shocks = load('shocks.txt');
  order = options_.order;
  declared = 1:M_.orig_endo_nbr;
  slider = strcmp(M_.param_names, parameter);
  found = struct();
  options_.threads.kronecker.sparse_hessian_times_B_kronecker_C = 1;
  options_.threads.k_order_perturbation = 1;

  moved = M_;
  for turn = 1:5
    moved.params(slider) = M_.params(slider) - 1e-4 * turn;
    clock_ = tic;
    [~, failure] = resol(0, moved, options_, oo_);
    taken(turn) = toc(clock_);
    assert(failure(1) == 0);
  end
  found.solve = median(taken);

  % The answers are compared to 1e-8, which Dynare's usual steady state does not reach.
  options_.solve_tolf = 1e-12;
  options_.solve_tolx = 1e-14;
  options_.dynatol.f = 1e-12;

  schemes = {'unpruned', 'pruned'};
  for pruning = 0:double(order <= 3)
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
