//! The switches of the generator.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Feature {
    Recursion,
    RepeatedVariables,
    SeveralConclusions,
    PremiseBlanks,
    DataBlanks,
    VariablePredicates,
    /// More than 20 rules that differ only in their constants.
    LookAlikes,
    Comparisons,
    Arithmetic,
    Equality,
    /// A variable predicate that the data binds to a comparison.
    NamedComparisons,
    Lists,
    Formulas,
    VariableConclusions,
    MadeNodes,
    Negation,
    Collect,
    ForAll,
    NestedScopes,
    /// Rules may read their own conclusions through a scope. Without this, programs are stratified by layers.
    Cycles,
    /// Rules that recurse through a scope along the links of the data, over several steps.
    ScopeChains,
    /// Such rules fire where the links form a cycle.
    ScopeCycles,
    /// What one scoped rule concludes reaches the scope of another by a way that their patterns don't show: a variable
    /// predicate or conclusion, a derived rule, an accepted graph.
    HiddenOrder,
    /// The greatest, the least or the sum of a collection of numbers.
    Extremes,
    /// A number lies between two others, or the difference of two between constants, in a premise or in a scope.
    Ranges,
    /// Transitive rules, and rules that carry facts along links or that add links.
    Paths,
    /// The patterns of a premise form a cycle.
    CyclicPremises,
    /// A number is compared with a parameter, or with some other number of its group, in a premise or in a scope.
    Bounds,
    /// Graphs hold trees of blank nodes, of which rules read some paths.
    Records,
    Backward,
    DerivedRules,
    Fuses,
    Query,
    /// Graphs of all four kinds. Without this they are all merged.
    GraphKinds,
    AssertedKinds,
    DerivedKinds,
    Contains,
    /// Most graphs are isolated, under regimes that are quoted graphs.
    Contexts,
    DerivedRegimes,
    /// Regimes are, or become, large enough for the contexts to share them, and have rules that apply to their own facts.
    SharedRegimes,
}

/// The features that one test switches on.
#[derive(Clone, Copy)]
pub(crate) struct Mix(pub(crate) &'static [Feature]);

impl Mix {
    pub(crate) fn has(self, feature: Feature) -> bool {
        self.0.contains(&feature)
    }

    pub(crate) fn has_any(self, features: &[Feature]) -> bool {
        features.iter().any(|&feature| self.has(feature))
    }

    pub(crate) fn has_scopes(self) -> bool {
        self.has_any(&[Feature::Negation, Feature::Collect, Feature::ForAll])
    }

    /// Whether rules or facts speak of graphs.
    pub(crate) fn names_graphs(self) -> bool {
        use Feature::*;
        self.has_any(&[AssertedKinds, DerivedKinds, Contains, Contexts, DerivedRegimes])
    }

    /// Whether the patterns of the given rules may fail to show what depends on what.
    pub(crate) fn is_indirect(self) -> bool {
        use Feature::*;
        self.has_any(&[
            VariablePredicates,
            NamedComparisons,
            VariableConclusions,
            DerivedRules,
            DerivedKinds,
            DerivedRegimes,
        ])
    }
}
