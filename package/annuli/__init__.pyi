# The public names, and where each is found. Its module is loaded when it is first used.

from . import bioenergetics, datasets, selectivity
from ._advice.assessment.plan import AgeingPlan, GroupPlans, plan_ageing
from ._advice.assessment.synthesis import StockSynthesis, stock_synthesis
from ._advice.indices.relative_weight import RelativeWeight, relative_weight
from ._advice.indices.size_structure import SizeStructure, size_structure
from ._advice.mortality.fit import fit_catch_curve
from ._advice.mortality.natural import natural_mortality
from ._advice.mortality.result import CatchCurveFit
from ._advice.per_recruit.limits import Limits, compare_limits
from ._advice.per_recruit.reaction_norm import ReactionNorm
from ._advice.per_recruit.result import PerRecruit, per_recruit
from ._advice.per_recruit.stock import Stock, lake_superior_trout
from ._advice.weight import WeightLengthFit, fit_weight_length, simulate_weight_length
from ._chart import Chart
from ._curves.ageing.agreement import plot_age_bias, reader_agreement
from ._curves.ageing.backcalculation import back_calculate
from ._curves.ageing.conversion import AgeConversion, fit_age_conversion, simulate_age_readings
from ._curves.ageing.error import AgeingError, fit_ageing_error, simulate_ageing_error
from ._curves.ageing.fractional import fractional_age
from ._curves.bayesian.result import BayesianGrowthFit
from ._curves.effects.result import GrowthEffectsFit
from ._curves.fit import fit_growth
from ._curves.kimura import GroupComparison, compare_groups
from ._curves.lengths.fit import fit_length_frequencies
from ._curves.lengths.result import LengthFrequencyFit
from ._curves.lengths.simulate import simulate_length_frequencies
from ._curves.result import ConvertedGrowthFit, GrowthFit
from ._curves.simulate import growth_curve, simulate_growth
from ._display.explore import explore
from ._display.options import plot_options
from ._display.saving import save_figure
from ._errors import DataError, FitWarning
from ._findings import Finding
from ._individuals.captures import recaptures
from ._individuals.fabens import FabensFit, fit_fabens
from ._individuals.francis.fit import fit_francis
from ._individuals.francis.result import FrancisFit
from ._individuals.histories.fit import compare_correlations, fit_individuals
from ._individuals.histories.result import IndividualsFit
from ._individuals.histories.simulate import simulate_individuals
from ._individuals.tagging.fit import fit_tagging
from ._individuals.tagging.result import TaggingFit
from ._individuals.tagging.simulate import simulate_tagging
from ._individuals.tagging.study import tagging_study
from ._individuals.tags_and_ages.fit import fit_tags_and_ages
from ._individuals.tags_and_ages.result import TagsAndAgesFit
from ._inference.results.bootstrap import Bootstrap
from ._inference.results.comparison import Comparison, GroupRankings, compare
from ._inference.results.difference import difference
from ._inference.results.fit import Fit
from ._inference.results.groups import GroupFits
from ._inference.study import run_study
from ._life_history.lester.fit import fit_lester
from ._life_history.lester.histories import LifeHistories, fit_life_histories
from ._life_history.lester.one_fish import FishFit
from ._life_history.lester.result import LesterFit
from ._life_history.lester.simulate import simulate_lester, simulate_life_histories
from ._life_history.lester.study import lester_study, plan_lester
from ._life_history.lines import LineFit, regress_with_error, standard_major_axis
from ._life_history.maturity.fit import fit_maturity, simulate_maturity
from ._life_history.maturity.result import MaturityFit
from ._report.report import report
from ._samples.designs.sampling import Sampling
from ._samples.gillnets.fit import fit_gillnet
from ._samples.gillnets.result import GillnetFit
from ._samples.keys.fit import age_length_key
from ._samples.keys.result import AgeLengthKey, GroupKeys
from ._tables.files.read import read_table
from ._tables.screens.salmon import total_age
from ._temperature.degree_days.base import (
    BaseTemperature,
    proportional_base,
    published_base,
    ten_degree_rule,
)
from ._temperature.degree_days.climate import air_degree_days, lake_temperature
from ._temperature.degree_days.degree_days import compare_degree_days, degree_days
from ._temperature.degree_days.gaps import daily_temperature
from ._temperature.degree_days.populations import least_variable_base
from ._temperature.degree_days.thermal_age import thermal_age
from ._years.chronology.fit import fit_chronology
from ._years.chronology.result import ChronologyFit
from ._years.chronology.simulate import simulate_chronology
from ._years.surveys.fit import fit_cohorts, fit_yearly
from ._years.surveys.ranking import compare_yearly
from ._years.surveys.result import YearsFit
from ._years.surveys.simulate import simulate_cohorts, simulate_yearly

__version__: str
__all__ = [
    "AgeConversion",
    "AgeLengthKey",
    "AgeingError",
    "AgeingPlan",
    "BaseTemperature",
    "BayesianGrowthFit",
    "Bootstrap",
    "CatchCurveFit",
    "Chart",
    "ChronologyFit",
    "Comparison",
    "ConvertedGrowthFit",
    "DataError",
    "FabensFit",
    "Finding",
    "FishFit",
    "Fit",
    "FitWarning",
    "FrancisFit",
    "GillnetFit",
    "GroupComparison",
    "GroupFits",
    "GroupKeys",
    "GroupPlans",
    "GroupRankings",
    "GrowthEffectsFit",
    "GrowthFit",
    "IndividualsFit",
    "LengthFrequencyFit",
    "LesterFit",
    "LifeHistories",
    "Limits",
    "LineFit",
    "MaturityFit",
    "PerRecruit",
    "ReactionNorm",
    "RelativeWeight",
    "Sampling",
    "SizeStructure",
    "Stock",
    "StockSynthesis",
    "TaggingFit",
    "TagsAndAgesFit",
    "WeightLengthFit",
    "YearsFit",
    "age_length_key",
    "air_degree_days",
    "back_calculate",
    "bioenergetics",
    "compare",
    "compare_correlations",
    "compare_degree_days",
    "compare_groups",
    "compare_limits",
    "compare_yearly",
    "daily_temperature",
    "datasets",
    "degree_days",
    "difference",
    "explore",
    "fit_age_conversion",
    "fit_ageing_error",
    "fit_catch_curve",
    "fit_chronology",
    "fit_cohorts",
    "fit_fabens",
    "fit_francis",
    "fit_gillnet",
    "fit_growth",
    "fit_individuals",
    "fit_length_frequencies",
    "fit_lester",
    "fit_life_histories",
    "fit_maturity",
    "fit_tagging",
    "fit_tags_and_ages",
    "fit_weight_length",
    "fit_yearly",
    "fractional_age",
    "growth_curve",
    "lake_superior_trout",
    "lake_temperature",
    "least_variable_base",
    "lester_study",
    "natural_mortality",
    "per_recruit",
    "plan_ageing",
    "plan_lester",
    "plot_age_bias",
    "plot_options",
    "proportional_base",
    "published_base",
    "read_table",
    "reader_agreement",
    "recaptures",
    "regress_with_error",
    "relative_weight",
    "report",
    "run_study",
    "save_figure",
    "selectivity",
    "simulate_age_readings",
    "simulate_ageing_error",
    "simulate_chronology",
    "simulate_cohorts",
    "simulate_growth",
    "simulate_individuals",
    "simulate_length_frequencies",
    "simulate_lester",
    "simulate_life_histories",
    "simulate_maturity",
    "simulate_tagging",
    "simulate_weight_length",
    "simulate_yearly",
    "size_structure",
    "standard_major_axis",
    "stock_synthesis",
    "tagging_study",
    "ten_degree_rule",
    "thermal_age",
    "total_age",
]
