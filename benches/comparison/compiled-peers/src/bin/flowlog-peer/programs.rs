//! Connects each program of `rules` to its tables, and to the relations that are counted.

use std::path::Path;

use n3flow_compiled_peers::Tables;

use crate::changes::{Engine, replay};

/// Includes the code that the build script generates for a program.
macro_rules! generated {
    ($name:ident) => {
        mod $name {
            include!(concat!(env!("OUT_DIR"), "/", stringify!($name), ".rs"));
        }
    };
}

/// Defines `$name::once` and `$name::changes`. Each input is given as its two methods and its rows.
/// An input is marked `counted` if the counted relations include it, so that it has to be subtracted from their sizes.
macro_rules! program {
    (
        $name:ident: $once:ident, $live:ident;
        |$tables:ident| { $($insert:ident, $remove:ident $(($counted:ident))? = $rows:expr;)* }
        $($size:ident),*
    ) => {
        generated!($once);
        generated!($live);

        pub mod $name {
            use super::*;

            pub fn once($tables: &mut Tables, workers: usize) -> usize {
                let mut engine = $once::BatchEngine::new(workers);
                let mut given = 0;
                $(
                    let rows = $rows;
                    given += 0 $(+ $counted(&rows))?;
                    engine.$insert(rows);
                )*
                let results = engine.run();
                0 $(+ results.$size)* - given
            }

            pub fn changes(folder: &Path, workers: usize, lines_in_a_commit: usize) -> ! {
                replay($live::IncrementalEngine::new(workers), folder, lines_in_a_commit)
            }
        }

        impl Engine for $live::IncrementalEngine {
            fn stage(&mut self, $tables: &mut Tables, inserts: bool) -> i64 {
                let mut given = 0;
                $(
                    let rows = $rows;
                    given += 0 $(+ $counted(&rows) as i64)?;
                    if !rows.is_empty() {
                        if inserts { self.$insert(rows) } else { self.$remove(rows) }
                    }
                )*
                given
            }

            fn apply(&mut self) -> i64 {
                let results = self.commit();
                0 $(+ i64::from(results.$size))*
            }
        }
    };
}

fn counted<Row>(rows: &[Row]) -> usize {
    rows.len()
}

program! {
    emr: emr_once, emr_live;
    |tables| {
        insert_given, remove_given = tables.take("rdf:type");
        insert_sub, remove_sub = tables.take("rdfs:subClassOf");
        insert_patient, remove_patient = tables.take("emr:patient");
        insert_clinician, remove_clinician = tables.take("emr:clinician");
        insert_team, remove_team = tables.take("emr:team");
        insert_day, remove_day = tables.take("emr:day");
        insert_diagnosis, remove_diagnosis = tables.take("emr:diagnosis");
        insert_prescription, remove_prescription = tables.take("emr:prescription");
        insert_rulesout, remove_rulesout = tables.take("emr:rulesOut");
        insert_allergyto, remove_allergyto = tables.take("emr:allergyTo");
        insert_avoid, remove_avoid = tables.take("emr:avoid");
        insert_whendiagnosed, remove_whendiagnosed = tables.take("emr:whenDiagnosed");
        insert_underage, remove_underage = tables.take("emr:underAge");
        insert_age, remove_age = tables.take("emr:age");
        insert_followsup, remove_followsup = tables.take("emr:followsUp");
    }
    inherited_size, contradicts_size, alert_size, contraindicated_size, continues_size
}

program! {
    closure: closure_once, closure_live;
    |tables| {
        insert_edge, remove_edge = tables.take("graph:edge");
    }
    reaches_size
}

program! {
    same_generation: same_generation_once, same_generation_live;
    |tables| {
        insert_edge, remove_edge = tables.take("graph:edge");
    }
    peers_size
}

program! {
    points_to: points_to_once, points_to_live;
    |tables| {
        insert_entry, remove_entry = tables.take("rdf:type");
        insert_allocatedin, remove_allocatedin = tables.take("program:allocatedIn");
        insert_storedin, remove_storedin = tables.take("program:storedIn");
        insert_classof, remove_classof = tables.take("program:class");
        insert_copies, remove_copies = tables.take("program:copies");
        insert_storesto, remove_storesto = tables.take("program:storesTo");
        insert_loadsfrom, remove_loadsfrom = tables.take("program:loadsFrom");
        insert_field, remove_field = tables.take("program:field");
        insert_stored, remove_stored = tables.take("program:value");
        insert_loaded, remove_loaded = tables.take("program:into");
        insert_calledin, remove_calledin = tables.take("program:calledIn");
        insert_receiver, remove_receiver = tables.take("program:receiver");
        insert_signature, remove_signature = tables.take("program:signature");
        insert_argument, remove_argument = tables.take("program:argument");
        insert_outcome, remove_outcome = tables.take("program:result");
        insert_owner, remove_owner = tables.take("program:owner");
        insert_implements, remove_implements = tables.take("program:implements");
        insert_thisof, remove_thisof = tables.take("program:this");
        insert_parameter, remove_parameter = tables.take("program:parameter");
        insert_returns, remove_returns = tables.take("program:returns");
    }
    reachable_size, pointsto_size, heap_size, calls_size, receives_size
}

program! {
    lubm: lubm_once, lubm_live;
    |tables| {
        insert_typed, remove_typed (counted) = tables.take("rdf:type");
        insert_subclass, remove_subclass = tables.take("rdfs:subClassOf");
        insert_subproperty, remove_subproperty = tables.take("rdfs:subPropertyOf");
        insert_domain, remove_domain = tables.take("rdfs:domain");
        insert_range, remove_range = tables.take("rdfs:range");
        insert_inverse, remove_inverse = tables.take("owl:inverseOf");
        insert_onproperty, remove_onproperty = tables.take("owl:onProperty");
        insert_somevalues, remove_somevalues = tables.take("owl:someValuesFrom");
        insert_intersection, remove_intersection = tables.take("owl:intersectionOf");
        insert_first, remove_first = tables.take("rdf:first");
        insert_rest, remove_rest = tables.take("rdf:rest");
        insert_stated, remove_stated (counted) = tables.take_rest();
    }
    related_size, isa_size
}

generated!(galen);

pub fn galen(tables: &mut Tables, workers: usize) -> usize {
    let mut engine = galen::BatchEngine::new(workers);
    engine.insert_named(tables.members("el:Named"));
    engine.insert_negative(tables.members("el:Negative"));
    engine.insert_told(tables.take("el:told"));
    engine.insert_subrole(tables.take("el:subRole"));
    engine.insert_left(tables.take("el:left"));
    engine.insert_right(tables.take("el:right"));
    engine.insert_role(tables.take("el:role"));
    engine.insert_filler(tables.take("el:filler"));
    let results = engine.run();
    results.under_size + results.link_size + results.subsumedby_size
}
