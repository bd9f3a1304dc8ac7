//! The objects of a stored chase.

pub trait Stores {
    fn store_object(&self, store: &str, object: &str) -> String;
    /// Makes the schema of a store, if the engine keeps it in one.
    fn create_store(&self, store: &str) -> Option<String>;
    /// The text of an expression as a column that joins freely with the user's.
    fn exported(&self, text: &str) -> String;
    /// A view that can later be recognised as ours.
    fn create_store_view(&self, name: &str, query: &str) -> String;
    /// The query that lists what a store's name covers. For each object: the table or view that it is or is attached
    /// to, its kind, whether it has the store's mark, its own name, and for a view its columns, each in `"`.
    fn store_objects(&self, store: &str) -> String;
    /// What a transaction starts with, so that the store stays as it is, but for new rows, until its end.
    /// One that `writes` also waits for other writers.
    fn hold_store(&self, manifest: &str, writes: bool) -> Option<String>;
    /// Keeps bare names from finding the objects of a store for the rest of the transaction, if they otherwise would.
    fn overlook_store(&self, store: &str) -> Option<String>;
    /// Replaces all rows of `table` with those of `query`.
    fn refill(&self, table: &str, query: &str) -> String;
    /// Waits until `objects` can be dropped, without holding up or deadlocking their readers meanwhile.
    fn seize(&self, objects: &[String]) -> Option<String>;
}
