//! Random programs. Left to chance they are mostly trivial, so rules lean toward cycles through a null,
//! and the query is cut out of the chase.

use fastrand::Rng;

use super::model::{Atom, Body, Case, Match, Rule, Term, is_null};
use super::oracle::Chase;

const CONSTANTS: [&str; 5] = ["a", "b", "9", "10", "9.5"];
const VARIABLES: [&str; 4] = ["X", "Y", "Z", "W"];
/// `n` is derived only by rules that may negate.
const PREDICATES: [(&str, usize); 6] = [("p", 2), ("q", 2), ("r", 2), ("s", 1), ("t", 3), ("n", 2)];

struct Generator(Rng);

fn pair(predicate: &str, terms: [&str; 2]) -> Atom {
    Atom { predicate: predicate.to_owned(), terms: terms.map(str::to_owned).to_vec() }
}

impl Generator {
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.0.usize(..items.len())].clone()
    }

    fn percent(&mut self, chance: u8) -> bool {
        self.0.u8(..100) < chance
    }

    fn atom(&mut self, predicates: &[(&str, usize)], mut term: impl FnMut(&mut Self) -> Term) -> Atom {
        let (predicate, arity) = self.pick(predicates);
        Atom { predicate: predicate.to_owned(), terms: (0..arity).map(|_| term(self)).collect() }
    }

    fn term(&mut self, variables: &[Term]) -> Term {
        if variables.is_empty() || self.percent(4) { self.pick(&CONSTANTS).to_owned() } else { self.pick(variables) }
    }

    fn body(&mut self, atoms: usize, predicates: &[(&str, usize)]) -> Body {
        let mut body = Body::default();
        for _ in 0..atoms {
            let mut unused: Vec<Term> = VARIABLES.map(str::to_owned).to_vec();
            self.0.shuffle(&mut unused);
            let all = unused.clone();
            body.atoms.push(
                self.atom(predicates, |this| if this.percent(10) { this.term(&all) } else { unused.pop().unwrap() }),
            );
        }
        body
    }

    fn rule(&mut self, predicates: &[(&str, usize)]) -> Rule {
        let atoms = self.pick(&[1, 1, 1, 1, 2, 2, 2, 3]);
        let body = self.body(atoms, predicates);
        let (variables, invents) = (body.variables(), self.percent(55));
        let mut term = |this: &mut Self| {
            if invents && this.percent(45) { this.pick(&["E", "E", "F"]).to_owned() } else { this.term(&variables) }
        };
        let head = (0..self.pick(&[1, 1, 2])).map(|_| self.atom(predicates, &mut term)).collect();
        Rule { head, equality: None, body }
    }

    /// `p(Y, E) :- q(X, Y).`, which makes a cycle alone or with a second one.
    fn chain(&mut self, from: &str, to: &str) -> Rule {
        let head = pair(to, self.pick(&[["Y", "E"], ["Y", "E"], ["E", "X"]]));
        Rule { head: vec![head], equality: None, body: Body { atoms: vec![pair(from, ["X", "Y"])], ..Body::default() } }
    }

    /// `p(X, Z) :- q(X, Y), p(Y, Z).`, its mirror image, or transitivity.
    fn closure(&mut self) -> Rule {
        let [first, second] = self.pick(&[["r", "r"], ["p", "r"], ["r", "p"]]);
        let atoms = vec![pair(first, ["X", "Y"]), pair(second, ["Y", "Z"])];
        Rule { head: vec![pair("r", ["X", "Z"])], equality: None, body: Body { atoms, ..Body::default() } }
    }

    /// A null that merges with a stored value, and a rule that can fire only after that.
    fn waking(&mut self) -> [Rule; 3] {
        let body = |atoms: Vec<Atom>| Body { atoms, ..Body::default() };
        let [source, known, joined, woken] = [(); 4].map(|()| self.pick(&["p", "q", "r"]));
        let head = pair(woken, self.pick(&[["Y", "Z"], ["X", "Z"], ["Z", "E"]]));
        [
            Rule { head: vec![pair("m", ["X", "E"])], equality: None, body: body(vec![pair(source, ["X", "Y"])]) },
            Rule {
                head: vec![],
                equality: Some(("Y".into(), "Z".into())),
                body: body(vec![pair("m", ["X", "Y"]), pair(known, ["X", "Z"])]),
            },
            Rule {
                head: vec![head],
                equality: None,
                body: body(vec![pair("m", ["X", "Y"]), pair(joined, ["Y", "Z"])]),
            },
        ]
    }

    fn compare(&mut self, body: &mut Body) {
        let variables = body.variables();
        let other = if self.percent(50) { self.term(&variables) } else { self.term(&[]) };
        body.comparisons.push((self.term(&variables), self.pick(&["=", "!=", "<", "<=", ">", ">="]), other));
    }

    /// Negates over variables that a comparison keeps to constants, or else would often be refused.
    fn negate(&mut self, body: &mut Body, predicates: &[(&str, usize)]) {
        let variables = body.variables();
        let atom = self.atom(predicates, |this| this.term(&variables));
        if self.percent(70) {
            body.comparisons.extend(atom.terms.iter().map(|term| (term.clone(), "<=", term.clone())));
        }
        body.negated.push(atom);
    }

    /// A walk through the chase, with its nulls and some of its constants as variables.
    fn cut_query(&mut self, case: &mut Case, chase: &Chase) {
        let facts: Vec<Atom> = chase.facts.iter().cloned().collect();
        let mut walk = vec![self.pick(&facts)];
        for _ in 0..self.0.usize(1..=4) {
            let from = if self.percent(70) { walk[walk.len() - 1].clone() } else { self.pick(&walk) };
            let shares = |fact: &&Atom, nulls: bool| {
                !walk.contains(fact)
                    && fact.terms.iter().any(|term| from.terms.contains(term) && (!nulls || is_null(term)))
            };
            let next =
                [true, false].map(|nulls| facts.iter().filter(|fact| shares(fact, nulls)).cloned().collect::<Vec<_>>());
            walk.extend(next.iter().find(|next| !next.is_empty()).map(|next| self.pick(next)));
        }
        let mut renaming = Match::new();
        for term in walk.iter().flat_map(|atom| &atom.terms) {
            if !renaming.contains_key(term) {
                let name =
                    if is_null(term) || self.percent(75) { format!("V{}", renaming.len()) } else { term.clone() };
                case.answer.extend((name != *term && !is_null(term) && self.percent(80)).then(|| name.clone()));
                renaming.insert(term.clone(), name);
            }
        }
        case.query.atoms = walk.iter().map(|atom| atom.under(&renaming)).collect();
        self.0.shuffle(&mut case.query.atoms);
    }
}

/// An `extended` program has equality rules, negation or comparisons.
pub fn case(seed: u64, extended: bool) -> Option<Case> {
    let mut random = Generator(Rng::with_seed(seed));
    let base = &PREDICATES[..random.0.usize(3..=5)];
    let mut case = Case::default();
    for index in 0..random.0.usize(3..=7) {
        let unknown = if extended { 12 } else { 4 };
        let fact = random.atom(if index == 0 { &base[..1] } else { base }, |this| {
            if this.percent(unknown) { "U".to_owned() } else { this.term(&[]) }
        });
        case.facts.push(fact);
    }
    match random.0.u8(..if extended { 9 } else { 4 }) {
        0 | 1 => case.rules.push(random.chain("p", "p")),
        2 => case.rules.extend([random.chain("p", "q"), random.chain("q", "p")]),
        _ => {}
    }
    if random.percent(20) {
        case.rules.push(random.closure());
    }
    for _ in 0..random.0.usize(1..=4) {
        let mut rule = random.rule(base);
        if extended && random.percent(15) {
            random.compare(&mut rule.body);
        }
        case.rules.push(rule);
    }
    if extended && random.percent(25) {
        case.rules.extend(random.waking());
    } else if extended && random.percent(50) {
        for _ in 0..random.0.usize(1..=2) {
            let mut body = random.body(2, base);
            if random.percent(60) {
                body.atoms = vec![body.atoms[0].clone(); 2];
                *body.atoms[1].terms.last_mut()? = "K".to_owned();
            }
            let sides = (body.atoms[0].terms.last()?.clone(), body.atoms[1].terms.last()?.clone());
            case.rules.push(Rule { head: Vec::new(), equality: Some(sides), body });
        }
    }
    if extended && random.percent(45) {
        let mut rule = random.rule(base);
        random.negate(&mut rule.body, base);
        let variables = rule.body.variables();
        rule.head = vec![
            random.atom(&PREDICATES[5..], |this| if this.percent(20) { "E".to_owned() } else { this.term(&variables) }),
        ];
        case.rules.push(rule);
    }
    if random.percent(10) {
        case.rules.push(Rule { body: random.body(3, base), ..Rule::default() });
    }
    let chase = Chase::run(&case, 4)?;
    random.cut_query(&mut case, &chase);
    if extended && random.percent(25) {
        random.compare(&mut case.query);
    }
    if extended && random.percent(20) {
        random.negate(&mut case.query, base);
    }
    Some(case)
}
