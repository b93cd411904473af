"""Dynare's options, grouped by how they are treated here.

Each is `APPLIED`, or `NO_EFFECT` if it cannot affect any result, or else has a text that completes
the sentence "The option `name` is not applied: ...". An option in no table gets `UNKNOWN`.
"""

from solver.modfile.support.commands import words

APPLIED, NO_EFFECT = "applied", "idle"
UNKNOWN = "it is not known here, so results may differ from Dynare's."


def _option_table(applied: str = "", no_effect: str = "", **differences: str) -> dict[str, str]:
    return (
        dict.fromkeys(words(applied), APPLIED)
        | dict.fromkeys(words(no_effect), NO_EFFECT)
        | differences
    )


# The choice of an algorithm or a tolerance, where every choice aims at the same answer.
_METHODS = """maxit tolx markowitz fsolve_options qz_zero_threshold k_order_solver
    aim_solver dr dr_algo dr_cycle_reduction_tol dr_cycle_reduction_maxiter
    dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter sylvester simul_algo
    sylvester_fixed_point_tol lyapunov lyapunov_fixed_point_tol lyapunov_doubling_tol
    lyapunov_complex_threshold schur_vec_tol """
# What Dynare prints, plots or stores, and how many samples it draws.
_OUTPUT = """noprint print nograph graph nodisplay graph_format tex nocorr nodecomposition
    nofunctions nomoments nomodelsummary irf_plot_threshold dr_display_tol spectral_density
    contemporaneous_correlation replic simul_replic simul_seed """

_SIMULATION = _option_table(
    """order irf periods pruning loglinear drop qz_criterium ar hp_filter one_sided_hp_filter
    bandpass_filter irf_shocks relative_irf conditional_variance_decomposition linear
    partial_information solve_algo tolf hp_ngrid filtered_theoretical_moments_grid""",
    _METHODS + _OUTPUT + "simul",
    irf_in_percent="impulse responses are in each variable's own units, or in logs if you choose.",
    emas_girf="generalized impulse responses start from the point that you choose.",
)
_PLANNER = _option_table("planner_discount instruments", "planner_discount_latex_name")
_MODEL = _option_table(
    "differentiate_forward_vars",
    """linear use_dll block bytecode cutoff mfs static_mfs no_static parallel_local_files
    balanced_growth_test_tol linear_decomposition""",
)
_FULL_SIZE = "the experiment is solved at its full size, or not at all."
_EXACT_PATH = "the path is the exact one."
# The reader of the experiment takes `periods` and `datafile` itself.
_FORESIGHT = _option_table(
    "lmmcp solve_algo stack_solve_algo endval_steady linear_approximation "
    "constant_simulation_length",
    _METHODS
    + """periods datafile tolf noprint print no_homotopy robust_lin_solve minimal_solving_periods
    endogenous_terminal_period homotopy_initial_step_size homotopy_min_step_size
    homotopy_step_size_increase_success_count homotopy_exclude_varexo homotopy_alt_starting_point
    homotopy_linearization_fallback steady_solve_algo steady_tolf steady_tolx steady_maxit
    steady_markowitz preconditioner iter_tol iter_maxit gmres_restart allow_nonfinite_values
    check_jacobian_singularity terminal_steady_state_as_guess_value""",
    homotopy_max_completion_share=_FULL_SIZE,
    homotopy_marginal_linearization_fallback=_FULL_SIZE,
)
_OCCBIN_SIMULATION = words(
    """periods maxit check_ahead_periods max_check_ahead_periods curb_retrench periodic_solution
    reset_regime_in_new_period"""
)
_OCCBIN = _option_table(
    " ".join(f"simul_{name}" for name in _OCCBIN_SIMULATION),
    "simul_debug simul_reset_check_ahead_periods",
)
_LEVELS = _option_table("learnt_in", "all_values_required")
_NO_PARTIAL_HOMOTOPY = "the steady state is the one at the homotopy's final values, or none."

# The commands whose options are looked at one by one.
OPTIONS = {
    "stoch_simul": _SIMULATION,
    "ramsey_model": _PLANNER,
    "ramsey_policy": _SIMULATION | _PLANNER,
    "discretionary_policy": _SIMULATION | _PLANNER | _option_table(no_effect="discretionary_tol"),
    "steady": _option_table(
        "nocheck homotopy_mode solve_algo tolf",
        _METHODS + "homotopy_steps noprint",
        homotopy_force_continue=_NO_PARTIAL_HOMOTOPY,
    ),
    "check": _option_table("qz_criterium solve_algo tolf", _METHODS),
    "simul": _FORESIGHT,
    "perfect_foresight_setup": _FORESIGHT,
    "perfect_foresight_solver": _FORESIGHT,
    "perfect_foresight_with_expectation_errors_setup": _FORESIGHT,
    "perfect_foresight_with_expectation_errors_solver": _FORESIGHT,
    "occbin_solver": _OCCBIN,
    "mshocks": _option_table("overwrite learnt_in relative_to_initval"),
    "histval": _option_table(no_effect="all_values_required"),
    "resid": _option_table(no_effect="non_zero 0 1"),
    "model": _MODEL,
    "model_options": _MODEL,
    "initval": _LEVELS,
    "endval": _LEVELS,
    "shocks": _option_table("overwrite surprise learnt_in"),
    "homotopy_setup": _option_table(no_effect="from_initval_to_endval"),
    "steady_state_model": {},
}

# The other commands are not run, but these options of theirs persist as fields of `options_`.
PERSISTENT = {
    "forecast": words("periods"),
    "calib_smoother": words("loglinear"),
    "shock_decomposition": words("loglinear"),
    "occbin_setup": frozenset(f"simul_{name}" for name in _OCCBIN_SIMULATION),
}
AFTER_ESTIMATION = words(
    "loglinear irf ar irf_shocks qz_criterium conditional_variance_decomposition diffuse_filter"
)
# The field of `options_` that a command sets to 1 implicitly.
IMPLIED = {
    "discretionary_policy": "order",
    "calib_smoother": "order",
    "unit_root_vars": "steadystate.nocheck",
}
# An option's field of `options_`, where the two names differ.
RENAMED = {
    "nocheck": "steadystate.nocheck",
    "tolf": "solve_tolf",
    "hp_ngrid": "filtered_theoretical_moments_grid",
    "lmmcp": "lmmcp.status",
    "endval_steady": "simul.endval_steady",
    "diffuse_filter": "steadystate.nocheck",
    **{f"simul_{name}": f"occbin.simul.{name}" for name in _OCCBIN_SIMULATION},
}
# Fields that change a deterministic path in Dynare if they are on, and what happens here.
FORESIGHT_DIFFERENCES = {
    "linear_approximation": _EXACT_PATH,
    "terminal_condition": "the variables end at their terminal values.",
}

_SWITCHES_PLANNER = "write `planner_objective` and the command for the policy instead."
# The fields of `options_`. A structure in which no field has any effect is listed by its name.
FIELDS = _option_table(
    """order irf periods pruning loglinear drop qz_criterium ar hp_filter one_sided_hp_filter
    bandpass.indicator bandpass.passband irf_shocks relative_irf linear homotopy_mode
    conditional_variance_decomposition steadystate.nocheck partial_information ACES_solver
    solve_algo solve_tolf filtered_theoretical_moments_grid hp_ngrid stack_solve_algo lmmcp.status
    simul.endval_steady linear_approximation terminal_condition differentiate_forward_vars
    constant_simulation_length occbin.simul.SHOCKS occbin.simul.exo_pos occbin.simul.endo_init """
    + " ".join(f"occbin.simul.{name}" for name in _OCCBIN_SIMULATION),
    _METHODS
    + _OUTPUT
    + """TeX SpectralDensity impulse_responses figures graphics graph_save_formats console_mode
    verbosity debug nointeractive no_graph rplottype XTick XTickLabel minimal_workspace threads
    parallel parallel_info gpu use_dll block bytecode zero_moments_tolerance
    DynareRandomStreams solve_tolx dynatol steady simul slowc gstep jacobian_flag
    trust_region_initial_step_bound_factor homotopy_steps ramsey
    dp discretionary_tol dr_cycle_reduction dr_logarithmic_reduction sylvester_fp
    lyapunov_fp lyapunov_db lyapunov_srs usePartInfo huge_number dirname
    ep no_homotopy lmmcp mcppath lcppath minimal_solving_periods occbin
    endogenous_terminal_period scalv
    forecast forecasts conditional_forecast shock_decomp plot_shock_decomp initial_condition_decomp
    parameter_set smoother smoother_redux filtered_vars filter_step_ahead filter_covariance
    filter_decomposition smoothed_state_uncertainty selected_variables_only
    datafile dataset nobs first_obs presample prefilter logdata noconstant varobs varobs_id
    xls_sheet xls_range initial_date initial_period smpl estimation particle kalman kalman_algo
    kalman_tol diffuse_kalman_tol diffuse_filter fast_kalman_filter riccati_tol lik_init lik_algo
    Harvey_scale_factor use_univariate_filters_if_singularity_is_detected mode_compute mode_file
    mode_check cova_compute analytic_derivation analytic_derivation_mode gradient_method
    gradient_epsilon hessian optim_opt silent_optimizer csminwel newrat cmaes simplex simpsa saopt
    solveopt gmhmaxlik plot_priors prior_trunc prior_interval prior_mc mh_replic mh_nblck mh_drop
    mh_jscale mh_init_scale mh_conf_sig conf_sig mh_recover load_mh_file sub_draws convergence
    posterior_sampler_options nodiagnostic bayesian_irf moments_varendo dsge_var dsge_varlag
    MaxNumberOfBytes MaximumNumberOfMegaBytes bvar ms osr opt_gsa options_ident""",
    risky_steadystate="the expansion is around the deterministic steady state, as in Dynare 5.",
    logged_steady_state="the steady state is taken to be in levels.",
    steadystate_flag="a steady_state_model block is used whenever there is one.",
    steadystate_partial="the variables that a block leaves out are solved for in any case.",
    homotopy_force_continue=_NO_PARTIAL_HOMOTOPY,
    ramsey_policy=_SWITCHES_PLANNER,
    discretionary_policy=_SWITCHES_PLANNER,
    instruments=_SWITCHES_PLANNER,
) | {
    "bandpass.K": "the band-pass filter is the ideal one, with no truncation.",
    "simul.homotopy_max_completion_share": _FULL_SIZE,
    "simul.homotopy_marginal_linearization_fallback": _FULL_SIZE,
}

# The options on a first line such as `// --+ options: nostrict +--`. -D goes to the macros.
_KEEPS_ALL = "every equation is kept. Use `model_remove`."
FIRST_LINE = _option_table(
    no_effect="""noclearall onlyclearglobals debug notmpterms savemacro onlymacro linemacro
    nolinemacro noemptylinemacro onlymodel nolog output language params_derivs_order nowarn notime
    transform_unary_ops json jsonstdout onlyjson jsonderivsimple warn_uninit console nograph
    nointeractive nopathchange nopreprocessoroutput mexext matlabroot parallel conffile
    parallel_slave_open_mode parallel_follower_open_mode parallel_test parallel_use_psexec fast
    minimal_workspace compute_xrefs stochastic use_dll nocommutativity""",
    nostrict="an undeclared name, or a variable in no equation, is still an error.",
    exclude_eqs=_KEEPS_ALL,
    include_eqs=_KEEPS_ALL,
)
