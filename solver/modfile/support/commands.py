"""Dynare's commands and blocks, grouped by how they are treated here."""


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DECLARATIONS = words(
    """var varexo varexo_det parameters predetermined_variables trend_var log_trend_var
    model_local_variable"""
)

ESTIMATION_BLOCKS = words(
    "estimated_params estimated_params_init estimated_params_bounds estimated_params_remove"
)
READ_BLOCKS = ESTIMATION_BLOCKS | words(
    "model model_replace steady_state_model initval endval shocks homotopy_setup occbin_constraints"
)

REWRITERS = words("change_type var_remove model_remove")

# The commands that solve the model. Each is a "run", at which the model can be taken.
SIMULATORS = words("stoch_simul ramsey_policy discretionary_policy occbin_solver")

# The commands that ask for optimal policy, each with its kind, and the parameter that they add.
PLANNERS = {
    "ramsey_model": "ramsey",
    "ramsey_policy": "ramsey",
    "discretionary_policy": "discretion",
}
DISCOUNT = "optimal_policy_discount_factor"

IGNORED_BLOCKS = words(
    """histval mshocks observation_trends deterministic_trends optim_weights osr_params_bounds
    shock_groups conditional_forecast_paths irf_calibration moment_calibration matched_moments
    init2shocks filter_initial_state heteroskedastic_shocks epilogue generate_irfs
    svar_identification ramsey_constraints matched_irfs matched_irfs_weights shock_paths
    perfect_foresight_controlled_paths"""
)

IGNORED_COMMANDS = words(
    """steady check resid model_info model_diagnostics varobs varexobs periods dsample
    write_latex_dynamic_model write_latex_static_model write_latex_original_model
    write_latex_steady_state_model write_latex_definitions write_latex_parameter_table
    write_latex_prior_table collect_latex_files print_bytecode_dynamic_model
    print_bytecode_static_model perfect_foresight_setup perfect_foresight_solver simul
    extended_path rplot dynatype dynasave save_params_and_steady_state forecast
    conditional_forecast plot_conditional_forecast calib_smoother shock_decomposition
    realtime_shock_decomposition plot_shock_decomposition initial_condition_decomposition
    squeeze_shock_decomposition planner_objective osr_params unit_root_vars histval_file
    compilation_setup set_time bvar_density bvar_forecast model_comparison model_options
    perfect_foresight_with_expectation_errors_setup
    perfect_foresight_with_expectation_errors_solver database generate_trace_plots
    evaluate_planner_objective occbin_setup occbin_graph occbin_write_regimes"""
)

# These run the steady_state_model block, and keep the parameters that it sets. `check` does not.
KEEP_PARAMETERS = words("steady resid calib_smoother")

# Each computes a deterministic path, which `perfect_foresight` gives.
FORESIGHT_SOLVERS = words(
    "simul perfect_foresight_solver perfect_foresight_with_expectation_errors_solver"
)
# In a file with one of those, these commands define the experiment, and are not ignored.
EXPERIMENT_COMMANDS = FORESIGHT_SOLVERS | words(
    """perfect_foresight_setup perfect_foresight_with_expectation_errors_setup histval histval_file
    mshocks periods"""
)

# Ignored with a warning. Each text completes the sentence "`name` ...".
WARNED = {
    **dict.fromkeys(
        ("histval", "histval_file"),
        "is not applied: simulations and forecasts start from the steady state, unless you "
        "choose another start.",
    ),
    **dict.fromkeys(
        words(
            """identification dynare_sensitivity sensitivity prior_function posterior_function
            smoother2histval"""
        ),
        "is not run, so the parameters keep the values written above it.",
    ),
    "extended_path": "is not run: simulations use the perturbation solution.",
    "ramsey_constraints": "is not applied: every solution lets the planner cross these bounds.",
}

# These set the parameters that `estimated_params` lists.
ESTIMATORS = words("estimation method_of_moments")
# These may change the parameters. Unless a run follows, the model is taken at the first of them.
CHANGE_PARAMETERS = ESTIMATORS | words(
    """osr identification dynare_sensitivity sensitivity prior_function posterior_function
    smoother2histval"""
)
# These are read even if they come after the point at which the model is taken.
LOOKED_AHEAD = ESTIMATION_BLOCKS | ESTIMATORS | {"occbin_constraints"}

_REGIMES = "switches between regimes. Keep the equations of one regime."
_AUXILIARY = "builds equations from an auxiliary model. Write them into the model block instead."

# Each text completes the sentence "`name` is not supported: it ...".
REFUSED = {
    "osr": "chooses the parameters' values. Write the values into the file, and remove the "
    "command or put `stoch_simul;` before it.",
    **dict.fromkeys(
        words(
            """markov_switching svar sbvar svar_global_identification_check ms_estimation
            ms_simulation ms_compute_mdd ms_compute_probabilities ms_irf ms_forecast
            ms_variance_decomposition"""
        ),
        _REGIMES,
    ),
    **dict.fromkeys(
        words("var_model trend_component_model var_expectation_model pac_model pac_target_info"),
        _AUXILIARY,
    ),
    **dict.fromkeys(
        words(
            """heterogeneity_dimension heterogeneity_load_steady_state heterogeneity_solve
            heterogeneity_compute_steady_state heterogeneity_simulate"""
        ),
        "needs a distribution of agents. Write a model with a few types instead.",
    ),
}

OTHERS = words("verbatim external_function load_params_and_steady_state initval_file")

BLOCKS = READ_BLOCKS | IGNORED_BLOCKS
KEYWORDS = DECLARATIONS.union(
    BLOCKS, IGNORED_COMMANDS, REWRITERS, SIMULATORS, PLANNERS, CHANGE_PARAMETERS, REFUSED, OTHERS
)
