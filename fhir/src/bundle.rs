//! Works out what each entry of a Bundle asks for, and what its resource is called.

use std::borrow::Cow;

use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_128;

use crate::entry::BundleType;
use crate::fault::{Doubts, Outcome, shorten};
use crate::json::{Json, Object};
use crate::names::{FullUrls, is_id, split_url, without_version};
use crate::resource::type_of;
use crate::schema::Type;

const NO_SEARCH: &str = "n3flow is no FHIR server: name the resource as Type/id";

/// A resource that has its name, and is not yet converted.
pub(crate) struct Named<'a> {
    pub(crate) object: Object<'a>,
    pub(crate) of_type: &'static Type,
    pub(crate) path: String,
}

impl<'a> Named<'a> {
    /// A resource without an id takes the one that it is `offered`. Failing that, a hash of its text makes sure that
    /// reading it again changes nothing.
    pub(crate) fn new(object: Object<'a>, offered: Option<&str>) -> Outcome<'a, Self> {
        let of_type = type_of(&object)?;
        let id = match object.string("id").map_err(|fault| fault.under(of_type.name))? {
            Some(id) if !is_id(&id) => {
                let message = format!("expected letters, digits, `-` and `.`, not \"{}\"", shorten(&id));
                return Err(object.get("id").unwrap_or(object.json).fault(message).under("id").under(of_type.name));
            }
            Some(id) => id,
            None => offered.map_or_else(|| hash_id(object.json.0).into(), Cow::from),
        };
        Ok(Self { path: format!("{}/{id}", of_type.name), object, of_type })
    }
}

/// What one entry asks for.
pub(crate) enum Request<'a> {
    Put {
        resource: Named<'a>,
        full_url: Option<Cow<'a, str>>,
    },
    Delete {
        path: String,
        version_id: Option<String>,
    },
    /// The entries of a Bundle that is only packed in this one.
    Unpack(Object<'a>),
    Nothing,
}

pub(crate) struct Planned<'a> {
    pub(crate) request: Request<'a>,
    pub(crate) if_match: Option<String>,
}

pub(crate) struct Bundle<'a> {
    pub(crate) of_type: BundleType,
    /// Each entry with its position, in the order in which they take effect.
    pub(crate) entries: Vec<(usize, Json<'a>, Outcome<'a, Planned<'a>>)>,
    pub(crate) full_urls: FullUrls,
}

impl<'a> Bundle<'a> {
    pub(crate) fn new(bundle: &Object<'a>, doubts: &mut Doubts<'a>) -> Outcome<'a, Self> {
        let mut of_type = match bundle.string("type")?.as_deref() {
            Some("transaction") => BundleType::Transaction,
            Some("batch") => BundleType::Batch,
            Some("history") => BundleType::History,
            _ => BundleType::Other,
        };
        note_unknown_keys(bundle, "Bundle", doubts);
        let items = bundle.get("entry").map_or(Ok(Vec::new()), Json::items).map_err(|fault| fault.under("entry"))?;
        let (mut entries, mut full_urls) = (Vec::with_capacity(items.len()), FullUrls::default());
        let mut owners = HashMap::default();
        let is_requests = matches!(of_type, BundleType::Transaction | BundleType::Batch);
        for (index, json) in items.into_iter().enumerate() {
            // A notification of R4 or R4B is a `history`, but has its events in the order in which they happened.
            if index == 0 && !is_requests && is_subscription_status(json) {
                of_type = BundleType::Other;
                continue;
            }
            let planned = plan(json, is_requests, doubts);
            if let Ok(Planned { request: Request::Put { resource, full_url: Some(url) }, .. }) = &planned {
                let url = without_version(url);
                full_urls.insert(url.to_owned(), resource.path.clone());
                if owners.insert(resource.path.clone(), url.to_owned()).is_some_and(|other| other != url) {
                    doubts.note("FHIR entries with one name".to_owned(), || {
                        let message =
                            format!("two entries with different fullUrls are both {}", shorten(&resource.path));
                        json.fault(message).help("one replaces the other, unless they are given ids of their own")
                    });
                }
            }
            entries.push((index, json, planned));
        }
        if of_type == BundleType::History {
            entries.reverse();
        }
        Ok(Self { of_type, entries, full_urls })
    }
}

/// Whether an entry is the one that says which subscription a notification is for.
fn is_subscription_status(entry: Json<'_>) -> bool {
    let Ok(entry) = entry.object() else { return false };
    let string = |outer, inner| entry.string_in(outer, inner).ok().flatten().unwrap_or_default();
    string("resource", "resourceType") == "SubscriptionStatus" || string("request", "url").ends_with("/$status")
}

/// A misspelt key of a Bundle would otherwise lose its resources without a word.
fn note_unknown_keys<'a>(object: &Object<'a>, type_name: &str, doubts: &mut Doubts<'a>) {
    let is_known =
        |key| key == "resourceType" || Type::named(type_name).is_some_and(|it| !it.forms_of_key(key).is_empty());
    for field in object.fields.iter().filter(|field| !is_known(&field.key)) {
        let path = format!("{type_name}.{}", shorten(&field.key));
        doubts.note(format!("FHIR element {path}"), || {
            Json(field.at)
                .fault(format!("{path} is no element of FHIR R4, R4B or R5"))
                .help("only the entries are read")
        });
    }
}

/// `is_request` holds for the entries of a transaction or a batch, each of which has to be a change.
fn plan<'a>(json: Json<'a>, is_request: bool, doubts: &mut Doubts<'a>) -> Outcome<'a, Planned<'a>> {
    let entry = json.object()?;
    note_unknown_keys(&entry, "Bundle.entry", doubts);
    let (method, url) = (entry.string_in("request", "method")?, entry.string_in("request", "url")?.unwrap_or_default());
    let refuse = |message: &str| entry.get("request").unwrap_or(json).fault(message).under("request");
    let request = match (method.as_deref(), entry.get("resource")) {
        (Some("DELETE"), _) if url.contains('?') => {
            return Err(refuse("a DELETE by search is not supported").help(NO_SEARCH));
        }
        (Some("DELETE"), _) => {
            let (_, path) = split_url(&url).ok_or_else(|| refuse("a DELETE needs a url such as Patient/123"))?;
            let tag = entry.string_in("response", "etag")?;
            let version_id = tag.map(|tag| tag.trim_start_matches("W/").trim_matches('"').to_owned());
            Request::Delete { path: path.to_owned(), version_id }
        }
        (Some("GET" | "HEAD"), _) if is_request => return Err(refuse("read and search are not supported")),
        (Some("PATCH"), _) if is_request => return Err(refuse("PATCH is not supported").help("PUT the whole resource")),
        (Some(method), _) if !["GET", "HEAD", "PATCH", "POST", "PUT"].contains(&method) => {
            return Err(refuse(&format!("expected the method POST, PUT or DELETE, not \"{}\"", shorten(method))));
        }
        _ if is_request && (url.contains('$') || url.contains("_search")) => {
            return Err(refuse("operations and search are not supported"));
        }
        (_, None) if is_request => return Err(json.fault("the entry has no resource")),
        (_, None) => {
            doubts.note("FHIR entry without a resource".to_owned(), || {
                let help = "a subscription has to have the content full-resource";
                json.fault("an entry has no resource, and so changes nothing").help(help)
            });
            Request::Nothing
        }
        _ if entry.string_in("search", "mode")?.as_deref() == Some("outcome") => Request::Nothing,
        (method, Some(resource)) => {
            let resource = name(&entry, resource, doubts)?;
            match (resource.of_type.name, method) {
                ("Bundle", None) if !is_request => Request::Unpack(resource.object),
                _ => Request::Put { resource, full_url: entry.string("fullUrl")? },
            }
        }
    };
    Ok(Planned { request, if_match: entry.string_in("request", "ifMatch")?.map(Cow::into_owned) })
}

/// Names the resource of an entry: by its own id, or else by what the entry says of it.
fn name<'a>(entry: &Object<'a>, resource: Json<'a>, doubts: &mut Doubts<'a>) -> Outcome<'a, Named<'a>> {
    let (object, request) =
        (resource.object().map_err(|fault| fault.under("resource"))?, entry.get("request").unwrap_or(resource));
    let (has_id, is_put) =
        (object.get("id").is_some(), entry.string_in("request", "method")?.as_deref() == Some("PUT"));
    let url = entry.string_in("request", "url")?.filter(|_| is_put).unwrap_or_default();
    if url.contains('?') && !has_id {
        return Err(request.fault("a PUT by search is not supported").under("request").help(NO_SEARCH));
    }
    // Each Bundle that creates a resource on this condition has another `fullUrl` for it, and all mean one resource.
    let condition = entry.string_in("request", "ifNoneExist")?.filter(|_| !has_id).map(|search| {
        doubts.note("FHIR conditional create".to_owned(), || {
            let help = "it is named by a hash of the condition, and replaces only what had the same condition";
            request.fault("ifNoneExist is not evaluated, and the resource has no id").help(help)
        });
        hash_id(search.rsplit('?').next().unwrap_or_default())
    });
    let (target, full_url) =
        (split_url(&url).map(|(_, path)| path).filter(|_| !url.contains('?')), entry.string("fullUrl")?);
    let own = full_url.as_deref().and_then(|url| url.strip_prefix("urn:uuid:").or_else(|| Some(split_url(url)?.1)));
    let offered = target.or(condition.as_deref()).or(own).and_then(|path| path.rsplit('/').next());
    let named = Named::new(object, offered.filter(|id| is_id(id))).map_err(|fault| fault.under("resource"))?;
    if target.is_some_and(|path| path != named.path) {
        let message = format!("the url is {}, but the resource is {}", shorten(&url), shorten(&named.path));
        return Err(request.fault(message).under("request"));
    }
    Ok(named)
}

fn hash_id(text: &str) -> String {
    format!("{:032x}", xxh3_128(text.as_bytes()))
}
