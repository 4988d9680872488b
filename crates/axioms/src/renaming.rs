//! Numbers the unknowns of an answer, and tells whether two answers differ by a renaming.
//!
//! With unordered constructors that is as hard as graph isomorphism, and gets the same treatment
//! (McKay's refinement and individualisation). Each unknown is coloured by a hash of the places
//! where it stands, until the colours stop splitting. In `x = {[a, b]}, y = {[b, c]}` that tells
//! all three apart. Unknowns that still share a colour are nearly always interchangeable; only
//! when two answers have the same colours and different text are the ties searched.

use crate::store::{Memo, NodeId, RootSymbol, Store, mix};
use crate::transfer::printed_sides;

/// Any number of rounds gives colours that do not depend on names; more only tell more apart.
const REFINEMENT_ROUNDS: usize = 24;
/// Numbering changes the order of operands, which can change the numbering. If they have not
/// settled by then, some unknowns print out of order.
const NUMBERING_ROUNDS: usize = 4;
/// So many are walked with no memory of what is shared.
const FEW_PLACES: usize = 128;

/// The part of one term that holds unknowns.
#[derive(Default)]
pub(crate) struct Skeleton {
    /// Children before parents, and unknowns in order of first occurrence.
    places: Vec<Place>,
    /// For each child of each place, its index in `places` unless it is ground.
    edges: Vec<Option<u32>>,
    /// Indices in `places`.
    unknowns: Vec<u32>,
    /// One for each of `unknowns`.
    colours: Vec<u64>,
    indices: Memo<u32>,
    path: Vec<(NodeId, usize)>,
    sorted: Vec<(u32, u64, u32)>,
    children: Vec<NodeId>,
}

#[derive(Clone, Copy)]
struct Place {
    id: NodeId,
    first_edge: u32,
    unordered_count: u32,
    /// A hash of the term here, with colours for unknowns.
    content: u64,
    /// A hash of all paths from the root to here.
    context: u64,
    /// The first of the root's children that this stands in.
    first_value: u32,
    /// The term here after renaming.
    image: NodeId,
}

impl Skeleton {
    /// `root` with its unknowns numbered by first occurrence, and a hash that ignores their names.
    pub fn number(&mut self, store: &mut Store, root: NodeId) -> (NodeId, u64) {
        if !store.node(root).has_unknown {
            return (root, store.node(root).hash);
        }
        self.load(store, root);
        if self.places.iter().all(|place| place.unordered_count <= 1) {
            let root = self.rename_in_order(store);
            return (root, store.node(root).hash);
        }
        let hash = self.refine(store);
        let mut root = self.rename_by_colour(store);
        if is_plainly_numbered(store, root, &mut 0, &mut { FEW_PLACES }) {
            return (root, hash);
        }
        for _ in 0..NUMBERING_ROUNDS {
            self.load(store, root);
            if self.is_numbered(store) {
                break;
            }
            root = self.rename_in_order(store);
        }
        (root, hash)
    }

    /// `root` with the least member of each class that had several candidates.
    pub fn choose_variants(&mut self, store: &mut Store, root: NodeId) -> NodeId {
        if !store.node(root).has_unknown {
            return root;
        }
        self.load(store, root);
        self.rebuild(store)
    }

    fn load(&mut self, store: &Store, root: NodeId) {
        self.places.clear();
        self.edges.clear();
        self.unknowns.clear();
        self.indices.clear();
        self.path.push((root, 0));
        while let Some(&mut (id, ref mut next)) = self.path.last_mut() {
            let (head, children) = (store.node(id).head, store.children(id));
            if *next < children.len() {
                let child = match head {
                    RootSymbol::Differ => printed_sides(store, id)[*next],
                    _ => children[*next],
                };
                *next += 1;
                if store.node(child).has_unknown && self.indices.get(child.raw()).is_none() {
                    self.path.push((child, 0));
                }
                continue;
            }
            self.path.pop();
            let index = self.places.len() as u32;
            self.indices.insert(id.raw(), index);
            if let RootSymbol::Unknown(_) = head {
                self.unknowns.push(index);
            }
            self.places.push(Place {
                id,
                first_edge: self.edges.len() as u32,
                unordered_count: store.unordered_count(id) as u32,
                content: 0,
                context: 0,
                first_value: u32::MAX,
                image: id,
            });
            self.edges.extend(children.iter().map(|child| self.indices.get(child.raw())));
        }
        self.colours.clear();
        self.colours.resize(self.unknowns.len(), 0);
    }

    /// Splits the colours as far as they go, and gives a hash of the coloured term.
    fn refine(&mut self, store: &Store) -> u64 {
        let mut colour_count = 0;
        for _ in 0..REFINEMENT_ROUNDS {
            self.hash_contents(store);
            self.hash_contexts(store);
            self.sorted.clear();
            for (index, (&place, colour)) in self.unknowns.iter().zip(&mut self.colours).enumerate()
            {
                let place = &self.places[place as usize];
                *colour = mix(*colour, place.context);
                self.sorted.push((place.first_value, *colour, index as u32));
            }
            self.sorted.sort_unstable();
            let count = self.colour_classes().count();
            if count == colour_count || count == self.unknowns.len() {
                break;
            }
            colour_count = count;
        }
        self.hash_contents(store)
    }

    fn colour_classes(&self) -> impl Iterator<Item = &[(u32, u64, u32)]> {
        self.sorted.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1))
    }

    fn hash_contents(&mut self, store: &Store) -> u64 {
        let mut colours = self.colours.iter();
        let mut hash = 0;
        for index in 0..self.places.len() {
            let place = self.places[index];
            hash = match store.node(place.id).head {
                RootSymbol::Unknown(_) => {
                    mix(0, *colours.next().expect("each unknown has a colour"))
                }
                head => store.hash_head(head),
            };
            let edges = &self.edges[place.first_edge as usize..];
            for (position, (&child, edge)) in store.children(place.id).iter().zip(edges).enumerate()
            {
                let content = match *edge {
                    Some(child) => self.places[child as usize].content,
                    None => store.node(child).hash,
                };
                hash = if position < place.unordered_count as usize {
                    hash.wrapping_add(mix(1, content))
                } else {
                    mix(hash, content)
                };
            }
            self.places[index].content = hash;
            self.places[index].context = 0;
        }
        hash
    }

    fn hash_contexts(&mut self, store: &Store) {
        let root = self.places.len() - 1;
        for index in (0..=root).rev() {
            let place = self.places[index];
            let surroundings = mix(place.context, place.content);
            let edges = &self.edges[place.first_edge as usize..][..store.children(place.id).len()];
            for (position, edge) in (1..).zip(edges) {
                let Some(child) = *edge else { continue };
                let child = &mut self.places[child as usize];
                let role = if position <= place.unordered_count { 0 } else { position };
                child.context = child.context.wrapping_add(mix(surroundings, role.into()));
                let first_value = if index == root { position } else { place.first_value };
                child.first_value = child.first_value.min(first_value);
            }
        }
    }

    fn is_numbered(&self, store: &Store) -> bool {
        (0..).zip(&self.unknowns).all(|(number, &place)| {
            store.node(self.places[place as usize].id).head == RootSymbol::Unknown(number)
        })
    }

    fn rename_in_order(&mut self, store: &mut Store) -> NodeId {
        for (number, &place) in (0..).zip(&self.unknowns) {
            self.places[place as usize].image = store.unknown(number);
        }
        self.rebuild(store)
    }

    /// Unknowns of one colour keep their order of occurrence.
    fn rename_by_colour(&mut self, store: &mut Store) -> NodeId {
        for (number, &(_, _, unknown)) in (0..).zip(&self.sorted) {
            let place = self.unknowns[unknown as usize] as usize;
            self.places[place].image = store.unknown(number);
        }
        self.rebuild(store)
    }

    fn rebuild(&mut self, store: &mut Store) -> NodeId {
        for index in 0..self.places.len() {
            let place = self.places[index];
            let head = store.node(place.id).head;
            if let RootSymbol::Unknown(_) = head {
                continue;
            }
            let edges = &self.edges[place.first_edge as usize..];
            self.children.clear();
            self.children.extend(
                store.children(place.id).iter().zip(edges).map(|(&old, edge)| {
                    edge.map_or(old, |child| self.places[child as usize].image)
                }),
            );
            self.places[index].image = if head == RootSymbol::Variants {
                let least = self.children.iter().min_by(|&&a, &&b| store.compare(a, b));
                *least.expect("a class has members")
            } else if self.children == store.children(place.id) {
                place.id
            } else {
                store.make(head, &self.children)
            };
        }
        self.places[self.places.len() - 1].image
    }

    /// Refines from `colours`, with one unknown set apart from the others of its colour.
    fn single_out(&mut self, store: &Store, colours: &[u64], unknown: u32) -> u64 {
        self.colours.copy_from_slice(colours);
        self.colours[unknown as usize] = mix(colours[unknown as usize], 1);
        self.refine(store)
    }
}

/// Whether the term is small, and each new unknown in it has the `next` number.
fn is_plainly_numbered(store: &Store, id: NodeId, next: &mut u32, room: &mut usize) -> bool {
    let has_room = room.checked_sub(1).map(|less| *room = less).is_some();
    has_room
        && store.node(id).head != RootSymbol::Differ
        && store.children(id).iter().all(|&child| match store.node(child).head {
            RootSymbol::Unknown(number) => {
                *next += u32::from(number == *next);
                number < *next
            }
            _ => !store.node(child).has_unknown || is_plainly_numbered(store, child, next, room),
        })
}

/// Whether a renaming of unknowns turns one term into the other.
pub(crate) fn are_variants(store: &mut Store, first: NodeId, second: NodeId) -> bool {
    if !store.node(first).has_unknown || !store.node(second).has_unknown {
        return first == second;
    }
    let (mut left, mut right) = (Skeleton::default(), Skeleton::default());
    left.load(store, first);
    right.load(store, second);
    if left.refine(store) != right.refine(store) {
        return false;
    }
    let mut choices: Vec<ChoicePoint> = Vec::new();
    let mut has_failed = false;
    loop {
        if left.rename_by_colour(store) == right.rename_by_colour(store) {
            return true;
        }
        // Trying every tie costs more, but keeps unrelated symmetries from multiplying a failure.
        let tie_count = if has_failed { usize::MAX } else { 1 };
        let ties = left.colour_classes().filter(|class| class.len() > 1).take(tie_count);
        let tied: Vec<u32> = ties.map(|class| class[0].2).collect();
        let colours = (left.colours.clone(), right.colours.clone());
        let options = tied.into_iter().map(|unknown| {
            let mut choice = ChoicePoint { colours: colours.clone(), unknown, next: 0 };
            let is_open = has_failed && choice.advance(store, &mut left, &mut right);
            (is_open, ChoicePoint { next: 0, ..choice })
        });
        choices.extend(options.min_by_key(|(is_open, _)| *is_open).map(|(_, choice)| choice));
        loop {
            let Some(choice) = choices.last_mut() else { return false };
            if choice.advance(store, &mut left, &mut right) {
                break;
            }
            choices.pop();
            has_failed = true;
        }
    }
}

/// The search for the partner of one unknown of the first term.
struct ChoicePoint {
    colours: (Vec<u64>, Vec<u64>),
    unknown: u32,
    next: u32,
}

impl ChoicePoint {
    /// Finds the next partner that leaves both terms with the same colours.
    fn advance(&mut self, store: &Store, left: &mut Skeleton, right: &mut Skeleton) -> bool {
        let (left_colours, right_colours) = &self.colours;
        let hash = left.single_out(store, left_colours, self.unknown);
        while let Some(&colour) = right_colours.get(self.next as usize) {
            self.next += 1;
            if colour == left_colours[self.unknown as usize]
                && right.single_out(store, right_colours, self.next - 1) == hash
            {
                return true;
            }
        }
        false
    }
}
