//! Terms that have the same id in every dictionary.

use crate::TermId;

macro_rules! vocabulary {
    ($($namespace:literal { $($name:ident = $local:literal,)* })*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($($name,)*)* }

        $($(
            #[doc = concat!("`<", $namespace, $local, ">`")]
            pub const $name: TermId = TermId::from_bits(Position::$name as u32);
        )*)*

        /// In the order of their ids.
        pub(crate) const IRIS: &[&str] = &[$($(concat!($namespace, $local),)*)*];
    };
}

vocabulary! {
    "http://www.w3.org/1999/02/22-rdf-syntax-ns#" {
        RDF_TYPE = "type",
        RDF_FIRST = "first",
        RDF_REST = "rest",
        RDF_NIL = "nil",
        RDF_LIST = "List",
        RDF_LANG_STRING = "langString",
        RDF_DIR_LANG_STRING = "dirLangString",
        RDF_REIFIES = "reifies",
    }
    "http://www.w3.org/2001/XMLSchema#" {
        XSD_STRING = "string",
        XSD_BOOLEAN = "boolean",
        XSD_DOUBLE = "double",
        XSD_FLOAT = "float",
        XSD_DECIMAL = "decimal",
        XSD_INTEGER = "integer",
        XSD_LONG = "long",
        XSD_INT = "int",
        XSD_SHORT = "short",
        XSD_BYTE = "byte",
        XSD_NON_NEGATIVE_INTEGER = "nonNegativeInteger",
        XSD_POSITIVE_INTEGER = "positiveInteger",
        XSD_NON_POSITIVE_INTEGER = "nonPositiveInteger",
        XSD_NEGATIVE_INTEGER = "negativeInteger",
        XSD_UNSIGNED_LONG = "unsignedLong",
        XSD_UNSIGNED_INT = "unsignedInt",
        XSD_UNSIGNED_SHORT = "unsignedShort",
        XSD_UNSIGNED_BYTE = "unsignedByte",
        XSD_DATE_TIME = "dateTime",
        XSD_DATE_TIME_STAMP = "dateTimeStamp",
        XSD_DATE = "date",
        XSD_TIME = "time",
        XSD_G_YEAR = "gYear",
        XSD_G_YEAR_MONTH = "gYearMonth",
        XSD_G_MONTH = "gMonth",
        XSD_G_MONTH_DAY = "gMonthDay",
        XSD_G_DAY = "gDay",
        XSD_DURATION = "duration",
        XSD_DAY_TIME_DURATION = "dayTimeDuration",
        XSD_YEAR_MONTH_DURATION = "yearMonthDuration",
        XSD_ANY_URI = "anyURI",
        XSD_BASE64_BINARY = "base64Binary",
    }
    "http://www.w3.org/2002/07/owl#" {
        OWL_SAME_AS = "sameAs",
    }
    "http://www.w3.org/2000/10/swap/log#" {
        LOG_IMPLIES = "implies",
        LOG_IS_IMPLIED_BY = "isImpliedBy",
        LOG_TRUTH = "Truth",
        LOG_INCLUDES = "includes",
        LOG_NOT_INCLUDES = "notIncludes",
        LOG_COLLECT_ALL_IN = "collectAllIn",
        LOG_FOR_ALL_IN = "forAllIn",
        LOG_SEMANTICS = "semantics",
        LOG_SEMANTICS_OR_ERROR = "semanticsOrError",
        LOG_CONTENT = "content",
        LOG_CONCLUSION = "conclusion",
        LOG_SUPPORTS = "supports",
        LOG_SAYS = "says",
        LOG_QUERY = "query",
        LOG_OUTPUT_STRING = "outputString",
        LOG_EQUAL_TO = "equalTo",
        LOG_NOT_EQUAL_TO = "notEqualTo",
    }
    "https://example.org/ns/semantics#" {
        SEM_SEMANTICS = "semantics",
        SEM_ENTAILMENT = "entailment",
        SEM_CONTAINS = "contains",
        SEM_MERGE = "mergeWithDefault",
        SEM_MERGED = "mergedWithDefault",
        SEM_COMBINED = "combinedWithDefault",
        SEM_UNION = "unionWithDefault",
        SEM_QUOTED = "quotedGraph",
        SEM_QUOTE = "quote",
        SEM_ISOLATED = "isolatedGraph",
        SEM_ONLINE_EQUALS = "onlineEquals",
        SEM_ONLINE_INCLUDES = "onlineIncludes",
        SEM_ONLINE_ENTAILS = "onlineEntails",
        SEM_ONLINE_ENTAILED_BY = "onlineEntailedBy",
        SEM_ONLINE_RELATION_TO = "onlineRelationTo",
        SEM_CONFIRMED = "confirmed",
        SEM_VIOLATED = "violated",
        SEM_UNREACHABLE = "unreachable",
        SEM_CONFIRMED_EQUAL = "confirmedEqual",
        SEM_SIGNED_BY = "signedBy",
    }
    "http://nng.io/" {
        NNG_TRANSCLUDES = "transcludes",
        NNG_QUOTES = "quotes",
        NNG_RECORDS = "records",
        NNG_REPORTS = "reports",
        NNG_INCLUDES = "includes",
        NNG_SEMANTICS = "semantics",
        NNG_TREE = "tree",
        NNG_TTL = "ttl",
        NNG_NESTED_GRAPH = "NestedGraph",
        NNG_QUOTE = "Quote",
        NNG_RECORD = "Record",
        NNG_REPORT = "Report",
    }
    "http://www.w3.org/2004/03/trix/swp-2/" {
        SWP_ASSERTED_BY = "assertedBy",
        SWP_QUOTED_BY = "quotedBy",
        SWP_AUTHORITY = "authority",
        SWP_HAS_KEY = "hasKey",
        SWP_CERTIFICATE = "certificate",
        SWP_DIGEST = "digest",
        SWP_SIGNATURE = "signature",
        SWP_SIGNATURE_METHOD = "signatureMethod",
    }
    "http://www.w3.org/ns/entailment/" {
        ENT_RDFS = "RDFS",
    }
    "http://www.w3.org/ns/owl-profile/" {
        OWL_RL = "RL",
    }
}

/// `true`, which is also the empty formula.
pub const TRUE: TermId = TermId::from_bits(IRIS.len() as u32);
/// `false`
pub const FALSE: TermId = TermId::from_bits(TRUE.bits() + 1);

/// The predicates, aliases included, that make `name sem:KIND { ... }` a named graph.
pub const GRAPH_KINDS: [TermId; 11] = [
    SEM_MERGE,
    SEM_MERGED,
    SEM_COMBINED,
    SEM_UNION,
    SEM_QUOTED,
    SEM_QUOTE,
    SEM_ISOLATED,
    SEM_ONLINE_EQUALS,
    SEM_ONLINE_INCLUDES,
    SEM_ONLINE_ENTAILS,
    SEM_ONLINE_ENTAILED_BY,
];

/// Whether this is `xsd:integer` or a datatype derived from it.
pub const fn is_integer_type(datatype: TermId) -> bool {
    XSD_INTEGER.bits() <= datatype.bits() && datatype.bits() <= XSD_UNSIGNED_BYTE.bits()
}
