//! Has the reasoner's clock follow the system's. A tick waits in the writer's queue like any other transaction.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use axum::http::StatusCode;
use n3flow_engine::database::WriteTransaction;
use n3flow_engine::pipeline;
use n3flow_engine::ticker::{Event, Ticker};
use parking_lot::Mutex;

use crate::state::{Daemon, Phase};

/// The system's clock may be set, or the machine suspended, so it is read at least this often.
const LONGEST_SLEEP: Duration = Duration::from_secs(1);

pub(crate) async fn follow(step: Duration, daemon: Arc<Daemon>) {
    let mut ticker = Ticker::new(step, daemon.metrics.clock().into());
    while *daemon.phase.borrow() == Phase::Ready {
        let time = match ticker.next() {
            Ok(time) => time,
            Err(wait) => {
                tokio::time::sleep(wait.min(LONGEST_SLEEP)).await;
                continue;
            }
        };
        // The time in the queue is not the tick's own.
        let began = Arc::new(Mutex::new(Instant::now()));
        let shared = began.clone();
        let tick = move |transaction: &mut WriteTransaction| {
            *shared.lock() = Instant::now();
            Ok(transaction.apply(&pipeline::tick(time)).map(|()| StatusCode::OK)?)
        };
        daemon.is_ticking.store(true, Relaxed);
        let outcome = daemon.write_without_limit(tick).await;
        daemon.is_ticking.store(false, Relaxed);
        let event = match &outcome {
            Ok(_) => ticker.note_accepted(time),
            Err(_) if *daemon.phase.borrow() != Phase::Ready => return,
            Err(_) => ticker.note_refused(time, began.lock().elapsed()),
        };
        event.iter().for_each(|event| daemon.metrics.set_clock_stopped(*event != Event::Resumed));
        match (event, outcome) {
            // The text of a refusal may quote stored data.
            (Some(Event::Stopped(at)), Err(refusal)) => tracing::error!(
                "the clock has stopped at {at}, and nothing falls due or expires: the next tick is refused ({}). \
                 To see why, post {{\"time\": \"{time}\"}} to /changes",
                refusal.code()
            ),
            (Some(_), _) => tracing::info!("the clock moves again"),
            (None, _) => {}
        }
    }
}
