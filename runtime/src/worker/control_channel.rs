//! A second dataflow, which takes control messages from any worker to any other.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Operator;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::scheduling::Activator;
use timely::worker::Worker;

use super::messages::ControlMessage;

type Addressed = Vec<(usize, ControlMessage)>;

pub(crate) struct ControlChannel {
    outbox: Rc<RefCell<Addressed>>,
    sender: Activator,
    inbox: Rc<RefCell<VecDeque<ControlMessage>>>,
}

impl ControlChannel {
    pub(crate) fn new(worker: &mut Worker) -> Self {
        let (outbox, inbox) = (Rc::<RefCell<Addressed>>::default(), Rc::<RefCell<VecDeque<ControlMessage>>>::default());
        let sender = worker.dataflow_named::<u64, _, _>("control", |scope| {
            let (outbox, inbox) = (Rc::clone(&outbox), Rc::clone(&inbox));
            let mut builder = OperatorBuilder::new("Outbox".to_owned(), scope);
            let sender = scope.activator_for(builder.operator_info().address);
            let (mut output, messages) = builder.new_output::<Addressed>();
            // Its time never advances: the driver counts replies, and needs no frontier.
            builder.build(move |capabilities| {
                move |_| {
                    let mut messages = outbox.take();
                    if !messages.is_empty() {
                        output.activate().give(&capabilities[0], &mut messages);
                    }
                }
            });
            messages.sink(Exchange::new(|(to, _): &(usize, ControlMessage)| *to as u64), "Inbox", move |(input, _)| {
                input.for_each(|_, messages| inbox.borrow_mut().extend(messages.drain(..).map(|(_, message)| message)));
            });
            sender
        });
        Self { outbox, sender, inbox }
    }

    /// The messages leave at the worker's next step.
    pub(crate) fn send(&self, messages: impl IntoIterator<Item = (usize, ControlMessage)>) {
        self.outbox.borrow_mut().extend(messages);
        self.sender.activate();
    }

    pub(crate) fn receive(&self, worker: &mut Worker) -> ControlMessage {
        loop {
            if let Some(message) = self.inbox.borrow_mut().pop_front() {
                return message;
            }
            worker.step_or_park(None);
        }
    }
}
