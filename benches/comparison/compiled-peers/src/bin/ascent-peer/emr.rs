//! Decision support over consultations.

use n3flow_compiled_peers::Tables;

ascent::ascent_source! { emr_rules:
    relation given(i32, i32);
    relation sub(i32, i32);
    relation patient(i32, i32);
    relation clinician(i32, i32);
    relation team(i32, i32);
    relation day(i32, i32);
    relation diagnosis(i32, i32);
    relation prescription(i32, i32);
    relation rules_out(i32, i32);
    relation allergy_to(i32, i32);
    relation avoid(i32, i32);
    relation when(i32, i32);
    relation under_age(i32, i32);
    relation age(i32, i32);
    relation follows(i32, i32);
    relation isa(i32, i32);
    relation contradicts(i32, i32);
    relation alert(i32, i32);
    relation contraindicated(i32, i32);
    relation continues(i32, i32);
    isa(x, c) <-- given(x, c);
    isa(x, d) <-- isa(x, c), sub(c, d);
    contradicts(w, v) <-- rules_out(w, k), patient(w, p), day(w, d2), patient(v, p), day(v, d1), if d2 - d1 > 0 && d2 - d1 < 15,
        diagnosis(v, x), isa(x, k), clinician(v, a), team(a, ta), clinician(w, b), team(b, tb), if ta != tb;
    alert(v, k) <-- allergy_to(e, k), patient(e, p), patient(v, p), prescription(v, x), isa(x, k);
    contraindicated(v, g) <-- when(g, d), avoid(g, k), under_age(g, l), isa(x, d), diagnosis(v, x), prescription(v, y),
        isa(y, k), patient(v, p), age(p, a), if a < l;
    continues(v, w) <-- follows(v, w);
    continues(v, s) <-- follows(v, w), continues(w, s);
}
programs!(emr_rules);

pub fn derive(tables: &mut Tables, parallel: bool) -> usize {
    run! { parallel,
        given = tables.take("rdf:type");
        sub = tables.take("rdfs:subClassOf");
        patient = tables.take("emr:patient");
        clinician = tables.take("emr:clinician");
        team = tables.take("emr:team");
        day = tables.take("emr:day");
        diagnosis = tables.take("emr:diagnosis");
        prescription = tables.take("emr:prescription");
        rules_out = tables.take("emr:rulesOut");
        allergy_to = tables.take("emr:allergyTo");
        avoid = tables.take("emr:avoid");
        when = tables.take("emr:whenDiagnosed");
        under_age = tables.take("emr:underAge");
        age = tables.take("emr:age");
        follows = tables.take("emr:followsUp");
        => |program| program.isa.len() - program.given.len() + program.continues.len()
            + program.contradicts.len() + program.alert.len() + program.contraindicated.len()
    }
}
