"""Dynare's commands and blocks, sorted by what the reader does with them."""


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DECLARATIONS = words(
    """var varexo varexo_det parameters predetermined_variables trend_var log_trend_var
    model_local_variable"""
)

READ_BLOCKS = words("model steady_state_model initval endval shocks homotopy_setup")

PASSED_BLOCKS = words(
    """histval mshocks estimated_params estimated_params_init estimated_params_bounds
    observation_trends deterministic_trends optim_weights osr_params_bounds shock_groups
    conditional_forecast_paths irf_calibration moment_calibration matched_moments init2shocks
    filter_initial_state heteroskedastic_shocks epilogue generate_irfs svar_identification
    ramsey_constraints matched_irfs matched_irfs_weights"""
)

PASSED_COMMANDS = words(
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
    perfect_foresight_with_expectation_errors_solver"""
)

# These replace the file's values. With no stoch_simul after them, the model ends where they start.
ESTIMATORS = words(
    """estimation method_of_moments osr identification dynare_sensitivity sensitivity
    prior_function posterior_function smoother2histval"""
)

_POLICY = "adds the planner's conditions to the model. Write them into the model block instead."
_ESTIMATES = (
    "changes the parameters' values. Write the values into the file, and remove the command "
    "or put `stoch_simul;` before it."
)
_FROM_FILE = "takes values from another file. Write them into this one."
_REGIMES = "switches between regimes. Keep the equations of one regime, or use an `mcp` tag."
_AUXILIARY = "builds equations from an auxiliary model. Write them into the model block instead."

# Each with the rest of the sentence "`name` is not supported: it ...".
REFUSED = {
    **dict.fromkeys(
        ("ramsey_model", "ramsey_policy", "discretionary_policy", "evaluate_planner_objective"),
        _POLICY,
    ),
    **dict.fromkeys(ESTIMATORS, _ESTIMATES),
    **dict.fromkeys(("load_params_and_steady_state", "initval_file"), _FROM_FILE),
    **dict.fromkeys(
        words("occbin_constraints occbin_setup occbin_solver markov_switching svar sbvar"),
        _REGIMES,
    ),
    **dict.fromkeys(
        ("var_model", "trend_component_model", "var_expectation_model", "pac_model"), _AUXILIARY
    ),
    **dict.fromkeys(
        ("change_type", "var_remove", "model_remove", "model_replace"),
        "rewrites what came before it. Edit the declarations and equations themselves.",
    ),
    "external_function": "calls MATLAB code. Write the function's formula into the equations.",
}

BLOCKS = READ_BLOCKS | PASSED_BLOCKS
KEYWORDS = DECLARATIONS | BLOCKS | PASSED_COMMANDS | set(REFUSED) | {"stoch_simul", "verbatim"}
