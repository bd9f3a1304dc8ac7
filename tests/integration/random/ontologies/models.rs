//! The models of an ontology that have a given size, as a formula for a SAT solver. It knows nothing of rules.

use std::collections::HashMap;

use batsat::{BasicSolver, Lit, SolverInterface, lbool};

use super::tree::{NAMES, Tree, leaf, node};

/// The numbers around those that axioms name, some far from them, and some values that are no numbers.
const VALUES: [i32; 16] = [-12, -11, -10, 0, 1, 2, 3, 4, 5, 10, 11, 12, 13, TEXT, TEXT, TEXT];
const TEXT: i32 = i32::MAX;

/// The names are its first elements, so they differ.
pub struct Models {
    solver: BasicSolver,
    size: usize,
    truth: Lit,
    /// For a class and an element, or a property and two.
    known: HashMap<(Tree, usize, usize), Lit>,
}

fn contains(Tree(head, parts): &Tree, value: i32) -> bool {
    let number = |tree: &Tree| tree.0.parse::<i32>().unwrap();
    match head.as_str() {
        _ if value == TEXT => head == "rdfs:Literal",
        "DataOneOf" => parts.iter().any(|part| number(part) == value),
        "DatatypeRestriction" => parts[1..].chunks(2).all(|facet| match facet[0].0.as_str() {
            "xsd:minInclusive" => value >= number(&facet[1]),
            "xsd:minExclusive" => value > number(&facet[1]),
            "xsd:maxInclusive" => value <= number(&facet[1]),
            _ => value < number(&facet[1]),
        }),
        _ => true,
    }
}

impl Models {
    pub fn new(axioms: &[Tree], size: usize) -> Self {
        let mut solver = BasicSolver::default();
        let truth = Lit::new(solver.new_var_default(), true);
        let mut models = Self { solver, size, truth, known: HashMap::new() };
        models.require(truth);
        let places: Vec<Lit> = (0..size).map(|at| models.is(&leaf("_:x"), at)).collect();
        let (somewhere, twice) = (models.at_least(1, &places), models.at_least(2, &places));
        [somewhere, !twice].into_iter().for_each(|fact| models.require(fact));
        axioms.iter().for_each(|axiom| models.axiom(axiom));
        models
    }

    pub fn exist(&mut self) -> bool {
        self.solver.solve_limited(&[]) == lbool::TRUE
    }

    /// Whether in one of them the name, or else everything, is outside `class`.
    pub fn refute(&mut self, class: &Tree, name: Option<usize>) -> bool {
        let outside: Vec<Lit> = name.map_or(0..self.size, |at| at..at + 1).map(|at| !self.class(class, at)).collect();
        self.solver.solve_limited(&outside) == lbool::TRUE
    }

    fn require(&mut self, fact: Lit) {
        self.forbid(&[!fact]);
    }

    fn forbid(&mut self, together: &[Lit]) {
        self.solver.add_clause_reuse(&mut together.iter().map(|fact| !*fact).collect());
    }

    fn all(&mut self, facts: &[Lit]) -> Lit {
        let whole = Lit::new(self.solver.new_var_default(), true);
        facts.iter().for_each(|&fact| self.forbid(&[whole, !fact]));
        self.forbid(&[facts, &[!whole]].concat());
        whole
    }

    fn at_least(&mut self, n: usize, facts: &[Lit]) -> Lit {
        let mut reached = vec![!self.truth; n + 1];
        reached[0] = self.truth;
        for &fact in facts {
            for count in (1..=n).rev() {
                let now = self.all(&[reached[count - 1], fact]);
                reached[count] = !self.all(&[!reached[count], !now]);
            }
        }
        reached[n]
    }

    fn link(&mut self, property: &Tree, from: usize, to: usize) -> Lit {
        match &property.1[..] {
            [inverse] => self.link(inverse, to, from),
            [first, second] => {
                let steps = (0..self.size).map(|via| [self.link(first, from, via), self.link(second, via, to)]);
                let ways: Vec<Lit> = steps.collect::<Vec<_>>().iter().map(|both| self.all(both)).collect();
                self.at_least(1, &ways)
            }
            _ => *self
                .known
                .entry((property.clone(), from, to))
                .or_insert_with(|| Lit::new(self.solver.new_var_default(), true)),
        }
    }

    fn is(&mut self, individual: &Tree, at: usize) -> Lit {
        match NAMES.iter().position(|name| *name == individual.0) {
            Some(own) => {
                if own == at {
                    self.truth
                } else {
                    !self.truth
                }
            }
            None => self.link(individual, at, 0),
        }
    }

    fn count(&mut self, n: usize, property: &Tree, filler: &Tree, is_inside: bool, is_data: bool, at: usize) -> Lit {
        let mut found = Vec::new();
        for (to, value) in VALUES.into_iter().enumerate().take(if is_data { VALUES.len() } else { self.size }) {
            let inside = match is_data {
                true if contains(filler, value) => self.truth,
                true => !self.truth,
                false => self.class(filler, to),
            };
            let link = self.link(property, at, to);
            found.push(self.all(&[link, if is_inside { inside } else { !inside }]));
        }
        self.at_least(n, &found)
    }

    fn class(&mut self, class: &Tree, at: usize) -> Lit {
        if let Some(&known) = self.known.get(&(class.clone(), at, 0)) {
            return known;
        }
        let (head, parts, is_data) = (&class.0, &class.1, class.0.starts_with("Data"));
        let counted = |models: &mut Self, more: usize| {
            models.count(parts[0].0.parse::<usize>().unwrap() + more, &parts[1], &parts[2], true, is_data, at)
        };
        let fact = match head.trim_start_matches("Object").trim_start_matches("Data") {
            "owl:Thing" => self.truth,
            "ComplementOf" => !self.class(&parts[0], at),
            kind @ ("IntersectionOf" | "UnionOf" | "OneOf") => {
                let each: Vec<Lit> =
                    parts.iter().map(|it| if kind == "OneOf" { self.is(it, at) } else { self.class(it, at) }).collect();
                self.at_least(if kind == "IntersectionOf" { each.len() } else { 1 }, &each)
            }
            "HasSelf" => self.link(&parts[0], at, at),
            "HasValue" => self.count(
                1,
                &parts[0],
                &node(if is_data { "DataOneOf" } else { "OneOf" }, [parts[1].clone()]),
                true,
                is_data,
                at,
            ),
            "SomeValuesFrom" => self.count(1, &parts[0], &parts[1], true, is_data, at),
            "AllValuesFrom" => !self.count(1, &parts[0], &parts[1], false, is_data, at),
            "MinCardinality" => counted(self, 0),
            "MaxCardinality" => !counted(self, 1),
            "ExactCardinality" => {
                let both = [counted(self, 0), !counted(self, 1)];
                self.all(&both)
            }
            _ => self.link(class, at, 0),
        };
        *self.known.entry((class.clone(), at, 0)).or_insert(fact)
    }

    /// Nothing is in both.
    fn apart(&mut self, first: &Tree, second: &Tree) {
        for at in 0..self.size {
            let both = [self.class(first, at), self.class(second, at)];
            self.forbid(&both);
        }
    }

    /// No pair has the `first` property, and has the `second` or lacks it.
    fn exclude(&mut self, first: &Tree, second: &Tree, lacks: bool, is_data: bool) {
        for from in 0..self.size {
            for to in 0..if is_data { VALUES.len() } else { self.size } {
                let (first, second) = (self.link(first, from, to), self.link(second, from, to));
                self.forbid(&[first, if lacks { !second } else { second }]);
            }
        }
    }

    fn key(&mut self, class: &Tree, property: &Tree, values: usize) {
        for (first, second, value) in
            [(0, 1), (0, 2), (1, 2)].into_iter().flat_map(|(a, b)| (0..values).map(move |value| (a, b, value)))
        {
            let all = [first, second].map(|at| [self.class(class, at), self.link(property, at, value)]);
            self.forbid(&all.concat());
        }
    }

    fn axiom(&mut self, Tree(head, parts): &Tree) {
        let (sort, top) =
            if head.contains("Data") { ("Data", leaf("rdfs:Literal")) } else { ("Object", leaf("owl:Thing")) };
        let (part, thing, is_data) = (|at: usize| parts[at].clone(), leaf("owl:Thing"), sort == "Data");
        let of = |kind: &str, parts: &[Tree]| Tree(format!("{sort}{kind}"), parts.to_vec());
        let (not, one) = (|class: Tree| node("ComplementOf", [class]), |at: usize| node("OneOf", [part(at)]));
        let inverse = || node("InverseOf", [part(0)]);
        match head.replace(sort, "").as_str() {
            "SubClassOf" => self.apart(&parts[0], &not(part(1))),
            "EquivalentClasses" => [0, 1].into_iter().for_each(|at| self.apart(&parts[at], &not(part(1 - at)))),
            "DisjointClasses" => {
                (1..parts.len()).for_each(|at| parts[..at].iter().for_each(|other| self.apart(&parts[at], other)))
            }
            "SubPropertyOf" => self.exclude(&parts[0], &parts[1], true, is_data),
            "InverseProperties" => {
                [[inverse(), part(1)], [part(1), inverse()]].iter().for_each(|[a, b]| self.exclude(a, b, true, false))
            }
            "DisjointProperties" => self.exclude(&parts[0], &parts[1], false, false),
            "SymmetricProperty" => self.exclude(&parts[0], &inverse(), true, false),
            "AsymmetricProperty" => self.exclude(&parts[0], &inverse(), false, false),
            "TransitiveProperty" => self.exclude(&node("Chain", [part(0), part(0)]), &parts[0], true, false),
            "PropertyDomain" => self.apart(&of("SomeValuesFrom", &[part(0), top]), &not(part(1))),
            "PropertyRange" => self.apart(&thing, &not(of("AllValuesFrom", parts))),
            "FunctionalProperty" => self.apart(&thing, &of("MinCardinality", &[leaf(2), part(0), top])),
            "InverseFunctionalProperty" => self.apart(&thing, &of("MinCardinality", &[leaf(2), inverse(), top])),
            "ReflexiveProperty" => self.apart(&thing, &not(of("HasSelf", parts))),
            "IrreflexiveProperty" => self.apart(&thing, &of("HasSelf", parts)),
            "ClassAssertion" => self.apart(&one(1), &not(part(0))),
            "PropertyAssertion" => self.apart(&one(1), &not(of("HasValue", &[part(0), part(2)]))),
            "NegativePropertyAssertion" => self.apart(&one(1), &of("HasValue", &[part(0), part(2)])),
            "SameIndividual" => self.apart(&one(0), &not(one(1))),
            "DifferentIndividuals" => self.apart(&one(0), &one(1)),
            "HasKey" => match (&parts[1].1[..], &parts[2].1[..]) {
                ([role], _) => self.key(&parts[0], role, NAMES.len()),
                (_, attributes) => self.key(&parts[0], &attributes[0], VALUES.len()),
            },
            other => panic!("{other}"),
        }
    }
}
