//! Sets of edges or of words, one bit each.

use smallvec::SmallVec;

pub(super) type EdgeSet = Set;
pub(super) type WordSet = Set;

/// A fit makes thousands of small sets, so the first 256 bits are not on the heap.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Set(SmallVec<[u64; 4]>);

impl Set {
    #[inline]
    pub fn insert(&mut self, id: usize) {
        self.grow(id / 64 + 1);
        self.0[id / 64] |= 1 << (id % 64);
    }

    pub fn remove(&mut self, id: usize) {
        if let Some(block) = self.0.get_mut(id / 64) {
            *block &= !(1 << (id % 64));
        }
    }

    pub fn set(&mut self, id: usize, is_member: bool) {
        match is_member {
            true => self.insert(id),
            false => self.remove(id),
        }
    }

    #[inline]
    pub fn add_all(&mut self, other: &Self) {
        self.grow(other.0.len());
        (self.0.iter_mut().zip(&other.0)).for_each(|(own, other)| *own |= other);
    }

    #[inline]
    fn grow(&mut self, blocks: usize) {
        while self.0.len() < blocks {
            self.0.push(0);
        }
    }

    #[inline]
    pub fn contains(&self, id: usize) -> bool {
        (self.0.get(id / 64)).is_some_and(|block| block >> (id % 64) & 1 == 1)
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&block| block == 0)
    }

    /// In ascending order.
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        let (mut blocks, mut rest, mut end) = (self.0.iter(), 0, 0);
        std::iter::from_fn(move || {
            while rest == 0 {
                (rest, end) = (*blocks.next()?, end + 64);
            }
            let id = end - 64 + rest.trailing_zeros() as usize;
            rest &= rest - 1;
            Some(id)
        })
    }

    /// Whether each member is in one of the two.
    #[inline]
    pub fn is_within(&self, a: &Self, b: &Self) -> bool {
        let (a, b) = (a.0.as_slice(), b.0.as_slice());
        let either = |index| a.get(index).unwrap_or(&0) | b.get(index).unwrap_or(&0);
        let mut blocks = self.0.iter().enumerate();
        blocks.all(|(index, block)| block & !either(index) == 0)
    }

    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(a, b)| a & b != 0)
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.is_within(other, other)
    }
}

impl FromIterator<usize> for Set {
    fn from_iter<I: IntoIterator<Item = usize>>(ids: I) -> Self {
        let mut set = Self::default();
        ids.into_iter().for_each(|id| set.insert(id));
        set
    }
}
