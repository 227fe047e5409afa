//! What fUML defines, as it is drawn in a UML editor.

use serde_json::json;

use super::drawing::*;

#[test]
fn a_loop_node_works_out_a_factorial() {
    let round = |tested_first: bool| {
        let head = format!(
            "LoopNode loop isTestedFirst='{tested_first}' test='more' bodyPart='times less' \
             decider='more.go' bodyOutput='less.r times.result'"
        );
        let pins = "loopVariableInput:n0 loopVariableInput:p0 loopVariable:n loopVariable:p \
            result:last result:product";
        let content = [
            leaf("node ForkNode each"),
            opaque("more", "inputValue:n outputValue:go", "n > 0"),
            call("times", "IntegerFunctions-times"),
            opaque("less", "inputValue:n outputValue:r", "n - 1"),
            flows("loop.n > each, each > more.n, each > times.x, each > less.n, loop.p > times.y"),
        ];
        project(&[activity(
            "main",
            &[
                parameter("in", "n", "Integer"),
                parameter("out", "product", "Integer"),
                value("one", "1"),
                action(&head, pins, &content),
                flows("n > loop.n0, one.result > loop.p0, loop.product > product"),
            ],
        )])
    };
    assert_eq!(outputs(&round(true), &["n=10"]), json!({ "product": [3_628_800] }));
    assert_eq!(outputs(&round(true), &["n=0"]), json!({ "product": [1] }));
    // The body comes before the test, and so multiplies by 0 too.
    assert_eq!(outputs(&round(false), &["n=3"]), json!({ "product": [0] }));
    round(true).refuse(2, &["run", "--set", "n=10", "--max-steps", "20"], &["after 20 steps"]);
}

#[test]
fn a_conditional_node_takes_its_clauses_in_order() {
    let clause = |name: &str, more: &str| {
        let parts = format!(
            "test='{name}Test' decider='{name}Test.holds' body='{name}' bodyOutput='{name}.result'"
        );
        format!("<clause xmi:id='{name}Clause' {parts} {more}/>")
            + &value(name, &format!("\"{name}\""))
    };
    let content = [
        clause("medium", "predecessorClause='smallClause'"),
        clause("small", ""),
        opaque("smallTest", "inputValue:x outputValue:holds", "x < 10"),
        opaque("mediumTest", "inputValue:x outputValue:holds", "x < 100"),
    ];
    let folder = project(&[activity(
        "main",
        &[
            parameter("in", "x", "Real"),
            parameter("out", "size", "String?"),
            leaf("node ForkNode both"),
            action("ConditionalNode choice", "result?", &content),
            flows("x > both, both > smallTest.x, both > mediumTest.x, choice.result > size"),
        ],
    )]);
    for (setting, size) in
        [("x=5", json!(["small"])), ("x=50", json!(["medium"])), ("x=500", json!([]))]
    {
        assert_eq!(outputs(&folder, &[setting])["size"], size);
    }
}

#[test]
fn an_expansion_region_maps_and_filters_and_a_reduction_sums() {
    for mode in ["iterative", "parallel"] {
        let content = [
            leaf("node DecisionNode isBig"),
            call("times", "RealFunctions-times"),
            flows(
                "items > isBig, isBig > times.x [value > 1], region.factor > times.y, \
                times.result > scaled",
            ),
        ];
        let head = format!(
            "ExpansionRegion region mode='{mode}' inputElement='items' outputElement='scaled'"
        );
        let folder = project(&[activity(
            "main",
            &[
                parameter("in", "list", "Real*"),
                parameter("out", "each", "Real*"),
                parameter("out", "total", "Real?"),
                value("ten", "10"),
                leaf("node ExpansionNode items"),
                leaf("node ExpansionNode scaled"),
                action(&head, "structuredNodeInput:factor", &content),
                leaf("node ForkNode both"),
                action(
                    "ReduceAction sum",
                    "collection* result?",
                    &[library("reducer", "RealFunctions-plus")],
                ),
                flows(
                    "list > items, ten.result > region.factor, scaled > both, \
                    both > each, both > sum.collection, sum.result > total",
                ),
            ],
        )]);
        assert_eq!(
            outputs(&folder, &["list=[4, 1, 2, 3]"]),
            json!({ "each": [40, 20, 30], "total": [90] })
        );
        assert_eq!(outputs(&folder, &["list=[]"]), json!({ "each": [], "total": [] }));
    }
}

#[test]
fn an_exception_ends_the_calls_up_to_its_handler() {
    let with_handler_for = |class: &str| {
        let handler = format!(
            "<handler xmi:id='h' exceptionType='{class}' handlerBody='mend' exceptionInput='mend.fault'/>"
        );
        project(&[
            element(
                "packagedElement Class Fault",
                &[typed("ownedAttribute Property code", "Integer")],
            ),
            element(
                "packagedElement Class Overload",
                &["<generalization xmi:id='g' general='Fault'/>".into()],
            ),
            leaf("packagedElement Class Other"),
            activity(
                "risky",
                &[
                    parameter("in", "risky.load", "Integer"),
                    parameter("out", "risky.safe", "Integer"),
                    leaf("node DecisionNode check"),
                    action("CreateObjectAction make classifier='Overload'", "result", &[]),
                    action(
                        "AddStructuralFeatureValueAction note structuralFeature='code'",
                        "object value result",
                        &[],
                    ),
                    action("RaiseExceptionAction raise", "exception", &[]),
                    flows(
                        "risky.load > check, check > note.value [value > 9], \
                        check > risky.safe [else], make.result > note.object, \
                        note.result > raise.exception",
                    ),
                ],
            ),
            activity(
                "main",
                &[
                    parameter("in", "load", "Integer"),
                    parameter("out", "result", "Integer"),
                    action(
                        "CallBehaviorAction try behavior='risky'",
                        "argument result",
                        &[handler],
                    ),
                    opaque("mend", "inputValue:fault outputValue:instead", "-fault.code"),
                    flows("load > try.argument, try.result > result"),
                ],
            ),
        ])
    };
    let folder = with_handler_for("Fault");
    assert_eq!(outputs(&folder, &["load=3"])["result"], json!([3]));
    assert_eq!(outputs(&folder, &["load=12"])["result"], json!([-12]));
    let expected = ["nothing handles the exception", "Overload", "code = 12"];
    with_handler_for("Other").refuse(2, &["run", "--set", "load=12"], &expected);
}

#[test]
fn a_decision_asks_its_behavior_and_an_operation_finds_its_override() {
    let method = |class: &str, text: &str| {
        let result = typed(
            &format!("ownedParameter Parameter {class}.corners direction='return'"),
            "Integer",
        );
        leaf(&format!("ownedOperation Operation {class}.count method='{class}.method'"))
            + &element(
                &format!("ownedBehavior OpaqueBehavior {class}.method"),
                &[result, body(text)],
            )
    };
    let is_odd = [
        typed("ownedParameter Parameter odd.n", "Integer"),
        typed("ownedParameter Parameter odd.is direction='return'", "Boolean"),
        body("floor(n / 2) * 2 != n"),
    ];
    let folder = project(&[
        element("packagedElement Class Shape", &[method("Shape", "0")]),
        element(
            "packagedElement Class Triangle",
            &["<generalization xmi:id='g' general='Shape'/>".into(), method("Triangle", "1 + 2")],
        ),
        element("packagedElement FunctionBehavior isOdd", &is_odd),
        activity(
            "main",
            &[
                parameter("out", "odd", "Integer*"),
                parameter("out", "even", "Integer*"),
                value("others", "[4, 5, 6]"),
                action("CreateObjectAction make classifier='Triangle'", "result", &[]),
                action("CallOperationAction ask operation='Shape.count'", "target result", &[]),
                leaf("node MergeNode all"),
                leaf("node DecisionNode sort decisionInput='isOdd'"),
                flows(
                    "make.result > ask.target, ask.result > all, others.result > all, \
                    all > sort, sort > odd [true], sort > even [false]",
                ),
            ],
        ),
    ]);
    assert_eq!(outputs(&folder, &[]), json!({ "odd": [5, 3], "even": [4, 6] }));
}

#[test]
fn links_are_made_in_order_and_destroyed() {
    let ends = |id: &str, kind: &str, more: &str| {
        format!(
            "<endData xmi:type='uml:{kind}' xmi:id='{id}1' end='shelf' value='{id}.shelf'/>\
             <endData xmi:type='uml:{kind}' xmi:id='{id}2' end='books' {more}/>"
        )
    };
    let put = |id: &str, at: &str| {
        let data =
            ends(id, "LinkEndCreationData", &format!("value='{id}.book' insertAt='{id}.at'"));
        let pin = |name: &str, value: &str| {
            element(&format!("inputValue ValuePin {id}.{name}"), &[value.into()])
        };
        let book = pin("book", &format!("<value xmi:type='uml:LiteralString' value='{id}'/>"));
        let at =
            pin("at", &format!("<value xmi:type='uml:LiteralUnlimitedNatural' value='{at}'/>"));
        action(&format!("CreateLinkAction {id}"), "inputValue:shelf", &[data, book, at])
    };
    let association = [
        typed("ownedEnd Property shelf", "Shelf"),
        typed("ownedEnd Property books isOrdered='true'", "String*"),
    ];
    let folder = project(&[
        leaf("packagedElement Class Shelf"),
        element("packagedElement Association Holds memberEnd='shelf books'", &association),
        activity(
            "main",
            &[
                parameter("out", "titles", "String*"),
                action("CreateObjectAction make classifier='Shelf'", "result", &[]),
                leaf("node ForkNode it"),
                put("a", "*"),
                put("b", "*"),
                put("c", "1"),
                put("d", "2"),
                value("first", "\"a\""),
                action(
                    "DestroyLinkAction drop",
                    "inputValue:shelf inputValue:book",
                    &[ends("drop", "LinkEndDestructionData", "value='drop.book'")],
                ),
                action(
                    "ReadLinkAction read",
                    "inputValue:shelf result*",
                    &[ends("read", "LinkEndData", "")],
                ),
                flows(
                    "make.result > it, it > a.shelf, it > b.shelf, it > c.shelf, \
                    it > d.shelf, it > drop.shelf, it > read.shelf, \
                    first.result > drop.book, read.result > titles",
                ),
            ],
        ),
    ]);
    assert_eq!(outputs(&folder, &[])["titles"], json!(["c", "d", "b"]));
}

#[test]
fn an_active_object_adds_up_its_signals_and_answers_a_call() {
    let trigger = |event: &str| format!("<trigger xmi:id='on{event}' event='{event}'/>");
    let behavior = [
        action("AcceptEventAction take isUnmarshall='true'", "result", &[trigger("added")]),
        opaque("add", "inputValue:more", "sum = sum + more"),
        action("AcceptCallAction asked", "returnInformation", &[trigger("read")]),
        opaque("look", "outputValue:now", "sum"),
        action("ReplyAction answer replyToCall='onread'", "returnInformation replyValue", &[]),
        flows(
            "take.result > add.more, asked >> look, look.now > answer.replyValue, \
            asked.returnInformation > answer.returnInformation",
        ),
    ];
    let class = [
        element(
            "ownedAttribute Property sum",
            &["<defaultValue xmi:type='uml:LiteralInteger' value='100'/>".into()],
        ),
        leaf("ownedOperation Operation total"),
        element("ownedBehavior Activity counting", &behavior),
    ];
    let with = |control: &str| {
        project(&[
            element(
                "packagedElement Signal Add",
                &[typed("ownedAttribute Property amount", "Integer")],
            ),
            leaf("packagedElement SignalEvent added signal='Add'"),
            leaf("packagedElement CallEvent read operation='total'"),
            element(
                "packagedElement Class Counter isActive='true' classifierBehavior='counting'",
                &class,
            ),
            activity(
                "main",
                &[
                    parameter("out", "result", "Integer"),
                    action("CreateObjectAction make classifier='Counter'", "result", &[]),
                    leaf("node ForkNode it"),
                    action("StartClassifierBehaviorAction start", "object", &[]),
                    value("one", "1"),
                    value("twenty", "20"),
                    action("SendSignalAction first signal='Add'", "target argument", &[]),
                    action("SendSignalAction second signal='Add'", "target argument", &[]),
                    action("CallOperationAction ask operation='total'", "target result", &[]),
                    flows(
                        "make.result > it, it > start.object, it > first.target, \
                        it > second.target, it > ask.target",
                    ),
                    flows(
                        "one.result > first.argument, twenty.result > second.argument, \
                        ask.result > result",
                    ),
                    flows(control),
                ],
            ),
        ])
    };
    let done = with("start >> first, first >> second, second >> ask").json(&["run"]);
    assert_eq!(done["outputs"]["result"], json!([121]));
    assert_eq!(done["objects"]["new.Counter[1]"]["features"]["sum"], json!([121]));
    with("ask >> start").refuse(
        2,
        &["run"],
        &["does not wait for it", "stuck at the CallOperationAction `ask`: it waits for a reply"],
    );
}

#[test]
fn a_streaming_call_takes_and_gives_values_while_it_runs() {
    let stream = |direction: &str, id: &str| {
        parameter(direction, id, "Integer").replace("direction=", "isStream='true' direction=")
    };
    let folder = project(&[
        activity(
            "halve",
            &[
                stream("in", "halve.from"),
                stream("out", "halve.to"),
                opaque("half", "inputValue:x outputValue:y", "x / 2"),
                flows("halve.from > half.x, half.y > halve.to"),
            ],
        ),
        activity(
            "main",
            &[
                parameter("out", "all", "Integer*"),
                value("start", "8"),
                leaf("node InitialNode once"),
                action("CallBehaviorAction stage behavior='halve'", "argument result", &[]),
                leaf("node ForkNode both"),
                flows(
                    "once >> stage, start.result > stage.argument, stage.result > both, \
                    both > all, both > stage.argument [value > 1]",
                ),
            ],
        ),
    ]);
    assert_eq!(outputs(&folder, &[])["all"], json!([4, 2, 1]));
}

#[test]
fn a_stuck_activity_names_its_node_and_what_that_waits_for() {
    let folder = project(&[activity(
        "main",
        &[
            parameter("in", "x", "Integer"),
            parameter("out", "quotient", "Integer"),
            value("six", "6"),
            call("divide", "IntegerFunctions-Div"),
            call("again", "IntegerFunctions-plus"),
            leaf("node ForkNode both"),
            flows(
                "six.result > both, both > divide.x, x > divide.y, \
                divide.result > again.x, both > again.y, again.result > quotient",
            ),
        ],
    )]);
    assert_eq!(outputs(&folder, &["x=-4"])["quotient"], json!([5]));
    folder.refuse(2, &["run"], &[
        "`x` is given no value, so it is 0",
        "`Div(6, 0)` has none",
        "stuck at the CallBehaviorAction `again`: the InputPin `x` waits for a value from the CallBehaviorAction `divide`",
    ]);
    folder.refuse(2, &["run", "--set", "x=1.5"], &["expected a whole number"]);
}

#[test]
fn drawn_objects_join_the_model_and_are_solved() {
    let rule = |id: &str, text: &str| {
        element(
            &format!("ownedRule Constraint {id}"),
            &[format!(
                "<specification xmi:type='uml:OpaqueExpression'>{}</specification>",
                body(text)
            )],
        )
    };
    let content = [
        action("CreateObjectAction make classifier='Roller'", "result", &[]),
        action(
            "AddStructuralFeatureValueAction size structuralFeature='width'",
            "object value result",
            &[],
        ),
        action(
            "AddStructuralFeatureValueAction mount structuralFeature='rollers'",
            "object value",
            &[],
        ),
        flows(
            "items > size.value, make.result > size.object, size.result > mount.value, \
            region.owner > mount.object",
        ),
    ];
    let folder = project(&[
        element(
            "packagedElement Class Roller",
            &[
                typed("ownedAttribute Property width", "Real"),
                typed("ownedAttribute Property mass", "Real"),
                rule("weight", "mass == 3 * width"),
            ],
        ),
        element(
            "packagedElement Class Track",
            &[
                typed(
                    "ownedAttribute Property rollers aggregation='composite' association='Has'",
                    "Roller*",
                ),
                typed("ownedAttribute Property total", "Real"),
                rule("adds", "total == sum(rollers.mass)"),
            ],
        ),
        element(
            "packagedElement Association Has memberEnd='rollers owner'",
            &[typed("ownedEnd Property owner", "Track?")],
        ),
        leaf("packagedElement InstanceSpecification track classifier='Track'"),
        activity(
            "main",
            &[
                parameter("in", "widths", "Real*"),
                parameter("out", "weighed", "Real"),
                action("ReadExtentAction tracks classifier='Track'", "result*", &[]),
                leaf("node ForkNode it"),
                leaf("node ExpansionNode items"),
                action(
                    "ExpansionRegion region inputElement='items'",
                    "structuredNodeInput:owner",
                    &content,
                ),
                action(
                    "ReadStructuralFeatureAction weigh structuralFeature='total'",
                    "object result",
                    &[],
                ),
                flows(
                    "widths > items, tracks.result > it, it > region.owner, \
                    it > weigh.object, region >> weigh, weigh.result > weighed",
                ),
            ],
        ),
    ]);
    let source = folder.read("m.uml");
    for (setting, total) in
        [("widths=[1, 2, 4]", 21), ("widths=[1, 2, 4]", 21), ("widths=[5, 6]", 33)]
    {
        assert_eq!(outputs(&folder, &[setting])["weighed"], json!([total]));
        assert_eq!(folder.number("track.total"), f64::from(total));
    }
    assert_eq!(folder.number("track.rollers[1].mass"), 18.0);
    assert_eq!(folder.read("m.uml"), source);
}
