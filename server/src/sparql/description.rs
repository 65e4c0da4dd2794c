//! The SPARQL 1.1 Service Description of the endpoint.

use axum::http::{HeaderMap, header};
use axum::response::{IntoResponse, Response};
use n3flow_engine::{Source, Syntax};
use oxrdf::NamedNode;

use super::results::GRAPHS;
use crate::media;
use crate::refusal::Refusal;

const SERVICE: &str = "
    a sd:Service ;
    sd:supportedLanguage sd:SPARQL10Query, sd:SPARQL11Query, sd:SPARQL11Update ;
    sd:resultFormat
        formats:SPARQL_Results_JSON, formats:SPARQL_Results_XML, formats:SPARQL_Results_CSV, formats:SPARQL_Results_TSV,
        formats:Turtle, formats:N-Triples, formats:N3, formats:TriG, formats:N-Quads, formats:RDF_XML, formats:JSON-LD ;
    sd:inputFormat formats:Turtle, formats:N-Triples, formats:N3, formats:RDF_XML, formats:JSON-LD ;
    sd:feature sd:EmptyGraphs ;
    sd:defaultDataset [ a sd:Dataset ; sd:defaultGraph [ a sd:Graph ] ] .";

pub(crate) fn describe(endpoint: &str, headers: &HeaderMap) -> Result<Response, Refusal> {
    let endpoint = NamedNode::new(endpoint).map_err(|_| Refusal::request("the header Host is not that of a URL"))?;
    let (media_type, syntax) = media::negotiate(headers, &GRAPHS)?;
    let turtle = format!(
        "PREFIX sd: <http://www.w3.org/ns/sparql-service-description#> PREFIX formats: <http://www.w3.org/ns/formats/>
        [] sd:endpoint {endpoint} ; {SERVICE}"
    );
    let mut text = Vec::new();
    Source::bytes("the description", turtle.into_bytes())?.syntax(Syntax::Turtle).convert(&mut text, syntax)?;
    Ok(([(header::CONTENT_TYPE, media_type)], text).into_response())
}
