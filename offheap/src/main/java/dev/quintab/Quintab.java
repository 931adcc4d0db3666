package dev.quintab;

import dev.quintab.core.layout.Capacities;
import dev.quintab.core.memory.Jdk;
import dev.quintab.internal.dictionary.FileLog;
import dev.quintab.internal.dictionary.LogFiles;
import dev.quintab.internal.dictionary.LogFollower;
import dev.quintab.internal.dictionary.LogRepair;
import dev.quintab.internal.dictionary.MemoryLog;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Unfinished;
import dev.quintab.internal.frozen.Freezer;
import dev.quintab.internal.frozen.KeySort;
import dev.quintab.internal.frozen.Routing;
import dev.quintab.internal.frozen.ShardFolder;
import dev.quintab.internal.frozen.ShardWriter;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.memory.NativeAllocator;
import dev.quintab.internal.open.Description;
import dev.quintab.internal.open.Indexes;
import dev.quintab.internal.open.Libraries;
import dev.quintab.internal.open.Reloader;
import dev.quintab.internal.open.Replacer;
import dev.quintab.internal.open.Salvage;
import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/**
 * The entry point.
 *
 * <pre>{@code
 * try (LongIndex orders = Quintab.builder().expectedEntries(10_000_000).missingValue(-1).build()) {
 *   orders.put(orderId, offset);
 *   long found = orders.get(orderId);
 * }
 * }</pre>
 */
public final class Quintab {
  private Quintab() {}

  /** Returns the version of the file format that this release writes. */
  public static int formatVersion() {
    return Header.VERSION;
  }

  /** Returns a builder with the default settings. */
  public static Builder builder() {
    Jdk.requireModules();
    return new Builder();
  }

  /**
   * Returns the shard, from 0, that holds a key in an index of this many shards. The function is
   * the same in every release.
   */
  public static int shardOf(long key, int shards) {
    return Routing.shardOf(key, Routing.checkCount(shards));
  }

  /**
   * Reads all of an index file, a folder of shards or a dictionary, and reports any damage. It
   * changes nothing.
   *
   * @throws IndexLockedException if a writer changed the file meanwhile
   * @throws UnsupportedFormatException if a later release wrote it
   */
  public static IndexReport verify(Path index) throws IOException {
    return Verifier.verifyAny(index);
  }

  /**
   * Saves what it can of a damaged index to a new file, and never changes the original. It holds
   * the entries in native memory while it runs. A dictionary's keys keep their ids, and a
   * placeholder takes the id of each that is lost.
   *
   * @throws java.nio.file.FileAlreadyExistsException if the output exists
   * @throws DamagedIndexException if nothing can be saved
   */
  public static IndexReport recover(Path index, Path output) throws IOException {
    return LogFiles.holdsOne(index)
        ? LogRepair.recover(index, output, Indexes.TABLES)
        : Salvage.recover(index, output);
  }

  /**
   * Tells what kind of index a path holds, from its first bytes. It takes no lock, and returns
   * nothing if the path is missing, empty or something else.
   */
  public static Optional<IndexInfo> describe(Path path) throws IOException {
    return Description.of(path);
  }

  /**
   * Converts an index of an earlier format to the current one, in one step. Returns false, with
   * nothing changed, if it is current.
   *
   * @throws IndexLockedException if it has a writer
   */
  public static boolean upgrade(Path index) throws IOException {
    return Indexes.upgrade(index);
  }

  /**
   * As {@link LongLookup#export}, from the least key up. The entries wait in native memory, or in
   * the temporary folder if a quarter of the free memory is too little.
   *
   * @param unsigned whether keys count from 0 to 2^64-1
   */
  public static long exportSorted(LongLookup source, boolean unsigned, EntryConsumer action)
      throws IOException {
    return KeySort.export(source, unsigned, Objects.requireNonNull(action, "action"));
  }

  /**
   * Deletes the temporary files of every snapshot, freeze and rebuild under way in this JVM, and
   * makes those and all later ones fail. It is for a shutdown hook. Without it, the next write to
   * the same target deletes them.
   */
  public static void abandonTemporaryFiles() {
    Unfinished.removeAll();
  }

  /**
   * Settings, and the ways to make or open an index with them. A bad setting throws {@link
   * IllegalArgumentException} at once, and settings that conflict do so when they are used. A
   * builder can be used again.
   */
  public static final class Builder {
    private final Settings settings = new Settings();
    private Allocation allocation = Allocation.NATIVE;

    private Builder() {}

    /** Makes room for this many entries, so that nothing grows up to there. It is not a limit. */
    public Builder expectedEntries(long entries) {
      settings.expectedEntries = Settings.checkEntries("expectedEntries", entries);
      return this;
    }

    /**
     * Sets the share of slots that may fill before the index grows: above 0, up to 0.95. The
     * default is 0.75, or 0.9 for a {@link #compact} index, or for an existing file the one that it
     * was made with.
     */
    public Builder maxLoad(double load) {
      if (!Capacities.isLoad(load)) {
        throw new IllegalArgumentException(
            "maxLoad must be above 0 and at most 0.95: maxLoad=" + load);
      }
      settings.chosenLoad = load;
      return this;
    }

    /** Sets the probing of a new index. The default is {@link Probing#LINEAR}. */
    public Builder probing(Probing probing) {
      settings.probing = Objects.requireNonNull(probing, "probing");
      return this;
    }

    /** Sets the hashing of a new index. The default is {@link Hashing#TABULATION_5}. */
    public Builder hashing(Hashing hashing) {
      settings.hashing = Objects.requireNonNull(hashing, "hashing");
      return this;
    }

    /**
     * Sets whether a new index has compact slots, of 2 to 16 bytes. They keep only the bits that
     * the ranges of the keys and values need, less those that a slot's place tells. An existing
     * file keeps its layout. A compact index cannot have {@link Probing#BLOCKED}.
     *
     * <p>Every key and value can still be stored. A write that does not fit copies the whole index
     * to wider slots, which adds a byte or more to the range, and so happens at most 14 times
     * between two calls of {@link LongIndex#trim}. If there is no room for that copy, the write
     * throws {@link IndexFullException}. {@link #keyRange} and {@link #valueRange} avoid it.
     */
    public Builder compact(boolean compact) {
      settings.compact = compact;
      return this;
    }

    /**
     * Tells a new {@link #compact} index to hold the keys from {@code min} to {@code max}, both
     * included, from the start. It is a hint and no limit, except in a caller's buffer, which
     * cannot widen. With no hint, such a buffer holds every key.
     */
    public Builder keyRange(long min, long max) {
      settings.keyRange = Settings.checkRange("keyRange", min, max);
      return this;
    }

    /** As {@link #keyRange}, for the values. {@code valueRange(0, 0)} makes a set. */
    public Builder valueRange(long min, long max) {
      settings.valueRange = Settings.checkRange("valueRange", min, max);
      return this;
    }

    /**
     * Sets the seed of a new index. One seed and one series of operations give one layout and order
     * on any JVM, within a release. By default each index draws its own from {@link
     * java.security.SecureRandom}. Whoever knows the seed can choose keys that collide.
     */
    public Builder seed(long seed) {
      settings.chosenSeed = seed;
      return this;
    }

    /**
     * Sets what stands for an absent key. The default is 0, or for an existing table the one that
     * it was made with.
     */
    public Builder missingValue(long value) {
      settings.chosenMissingValue = value;
      return this;
    }

    /**
     * Limits {@link LongLookup#bytes}. Growth past it throws {@link IndexFullException}, but not
     * before the index holds half of what a presized one of that size would, or a third if it is
     * {@link #compact} and began presized. {@link Hashing#ADAPTIVE} keeps its mixer if there is no
     * room for a second table. Only {@link LongIndex#trim} and {@link LongIndex#ensureCapacity}
     * hold the old table beside the limit, while they run.
     */
    public Builder maxBytes(long bytes) {
      if (bytes <= 0) {
        throw new IllegalArgumentException("maxBytes must be positive: maxBytes=" + bytes);
      }
      settings.maxBytes = bytes;
      return this;
    }

    /**
     * Sets whether a file's pages are loaded and checked when it is opened, instead of at their
     * first use.
     */
    public Builder preload(boolean preload) {
      settings.preload = preload;
      return this;
    }

    /**
     * Sets whether a file is read and written a page at a time. That suits a file that is cold, or
     * larger than memory: without it, the system reads hundreds of KiB around each key that it has
     * not cached. Each call on a key then costs a system call, and allocates a little.
     *
     * <p>A file does not record it. One that is created with it is also cached in small pages, so
     * that a {@link FileIndex#sync} writes only a few KiB for each key that has changed.
     */
    public Builder randomAccess(boolean randomAccess) {
      settings.randomAccess = randomAccess;
      return this;
    }

    /**
     * Sets whether opening a stored index reads all of it, and throws {@link DamagedIndexException}
     * if a bit of its header or its slots has changed. By default, each page is checked at its
     * first use instead. An index that is being written to at that time cannot be checked, and
     * opens as usual.
     */
    public Builder verifyOnOpen(boolean verifyOnOpen) {
      settings.verifyOnOpen = verifyOnOpen;
      return this;
    }

    /**
     * Sets whether a file has a journal, with which what was synced survives the loss of power, and
     * there are {@link FileIndex#begin transactions}. A file has one unless this was set to false,
     * and records that choice for later writers.
     *
     * <p>The journal is a second file, {@code NAME.quintab-journal}. It takes up to 48 bytes an
     * entry and 4 MiB while the index is open, and 16 KiB once that is closed. An index in memory
     * or in a caller's buffer cannot have one.
     */
    public Builder journal(boolean journal) {
      settings.chosenJournal = journal;
      return this;
    }

    /**
     * Sets whether any thread may call anything. A file does not record it.
     *
     * <p>Each call on one key is then atomic, and reads take no lock. Bulk calls are atomic key by
     * key, and iteration is weakly consistent.
     *
     * <p>One function of a {@code merge} or {@code compute} call runs on a key at a time, and the
     * others wait. A plain write does not wait for it. If one changes the value meanwhile, the
     * function is called again, and after three such calls writes do wait. If a removal or a {@code
     * clear} begins while {@code computeIfAbsent} is loading, the value is returned but not stored.
     * A function may call the index, but gets {@link IllegalStateException} if it writes to its own
     * key, unless it is a function of {@code asMap()}.
     */
    public Builder concurrent(boolean concurrent) {
      settings.concurrent = concurrent;
      return this;
    }

    /** Sets where {@link #build} gets its memory. The default is {@link Allocation#NATIVE}. */
    public Builder allocation(Allocation allocation) {
      this.allocation = Objects.requireNonNull(allocation, "allocation");
      return this;
    }

    /**
     * Makes an index in memory.
     *
     * @throws IndexFullException if there is not the memory for the expected entries
     */
    public LongIndex build() {
      return Indexes.build(settings(), allocator());
    }

    private Allocator allocator() {
      return allocation == Allocation.NATIVE
          ? NativeAllocator.INSTANCE
          : Libraries.chronicleAllocator();
    }

    /**
     * Makes a dictionary in memory. A dictionary heeds {@link #expectedEntries}, {@link #seed} and
     * {@link #allocation}, in a file also {@link #preload} and {@link #verifyOnOpen}, and refuses
     * {@link #maxBytes}. With {@link #concurrent}, interning a known key takes no lock.
     */
    public KeyDictionary buildDictionary() {
      return MemoryLog.build(settings(), allocator(), Indexes.TABLES);
    }

    /**
     * Opens a dictionary's file for writing, and creates it if it is missing or empty. Its table is
     * a second file, {@code NAME.quintab-table}. If that is lost, or the last writer did not close,
     * this makes it again from the keys.
     *
     * @throws DamagedIndexException if it is not a whole dictionary
     * @throws IndexLockedException if it has a writer
     */
    public KeyDictionary openOrCreateDictionary(Path file) throws IOException {
      return FileLog.openOrCreate(file, settings(), Indexes.TABLES);
    }

    /**
     * Opens a dictionary's file for reading. It changes nothing on disk, and sees each key that a
     * writer in any process adds. Where a writer would make the table again, this makes one in
     * memory.
     *
     * @throws DamagedIndexException if it is not a whole dictionary
     */
    public KeyDictionary openDictionaryReadOnly(Path file) throws IOException {
      return LogFollower.open(file, settings(), Indexes.TABLES);
    }

    /**
     * Makes an index in a new file.
     *
     * @throws java.nio.file.FileAlreadyExistsException if the path exists
     */
    public FileIndex create(Path file) throws IOException {
      return Indexes.create(file, settings());
    }

    /**
     * Opens a file for writing. An existing file keeps its own layout, probing, hashing and seed.
     * If its last writer did not close it, every entry is checked first. A table of an earlier
     * release is converted to the current format.
     *
     * @throws DamagedIndexException if it is not a whole index
     * @throws IndexLockedException if it has a writer
     * @throws UnsupportedFormatException if a later release wrote it
     */
    public FileIndex open(Path file) throws IOException {
      return Indexes.open(file, settings());
    }

    /**
     * Opens the file if it exists, and creates it if not. An empty file, such as one from {@code
     * Files.createTempFile}, becomes a new index and keeps its permissions.
     *
     * @throws DamagedIndexException also if the file is missing or empty and its journal has
     *     entries
     */
    public FileIndex openOrCreate(Path file) throws IOException {
      return Indexes.openOrCreate(file, settings());
    }

    /**
     * Opens any index file, or a folder of shards, for reading. It changes nothing on disk. Threads
     * may share the result. It sees what a writer in any process does, and follows its growth. A
     * file that a snapshot or a build puts in its place is another index: open that anew. If the
     * path no longer leads to its own index once that has grown, each call throws {@link
     * java.io.UncheckedIOException}.
     *
     * @throws DamagedIndexException if it is not a whole index
     * @throws UnsupportedFormatException if a later release wrote it
     */
    public LongLookup openReadOnly(Path path) throws IOException {
      return Indexes.openReadOnly(path, settings());
    }

    /**
     * As {@link #openReadOnly}, for a path whose index is rebuilt and replaced: a table, a frozen
     * file or a folder of shards, or a link to one. See also {@link #verifyOnOpen}.
     */
    public ReloadingLookup openReloading(Path path) throws IOException {
      return Reloader.open(path, settings());
    }

    /**
     * Opens only some shards of a folder; the others need not be there. Looking up a key of another
     * shard throws {@link IllegalArgumentException}.
     *
     * @see Quintab#shardOf
     */
    public LongLookup openShards(Path folder, int... shards) throws IOException {
      return ShardFolder.open(folder, Objects.requireNonNull(shards, "shards"), settings());
    }

    /**
     * Writes a frozen index: a small file that cannot be changed. It records the source's committed
     * position, and its missing value unless this builder has one. It replaces the target
     * atomically, and takes about 16 bytes an entry while it runs: of native memory, or of the disk
     * if a quarter of the free memory is too little.
     */
    public void freeze(LongLookup source, Path file) throws IOException {
      Freezer.freeze(source, file, settings());
    }

    /**
     * Writes a folder of frozen shards and their manifest. It replaces an index that is there
     * atomically.
     *
     * @param shards from 1 to 65,536
     */
    public void freezeShards(LongLookup source, Path folder, int shards) throws IOException {
      ShardWriter.write(source, folder, Routing.checkCount(shards), settings());
    }

    /**
     * Locks a file that is to be replaced or made, with this builder's seed, missing value and
     * journal. With a seed, equal entries that were stored in the same order give the same bytes.
     *
     * @param sources the stored indexes that its entries will come from. It is open to nobody that
     *     one of them is closed to
     * @throws java.nio.file.FileAlreadyExistsException if the file holds anything but an index
     * @throws IndexLockedException if it has a writer
     */
    public Replacement replace(Path file, Path... sources) throws IOException {
      return new Replacer(file, 0, List.of(sources), settings());
    }

    /**
     * As {@link #replace}, for a folder of shards. It may be new or empty.
     *
     * @param shards from 1 to 65,536
     */
    public Replacement replaceShards(Path folder, int shards, Path... sources) throws IOException {
      return new Replacer(folder, Routing.checkCount(shards), List.of(sources), settings());
    }

    /**
     * Locks a table, a frozen file or a folder of shards, for changes that are made as one.
     *
     * @throws IndexLockedException if it has a writer
     */
    public IndexEdit edit(Path index) throws IOException {
      return Indexes.edit(index, settings());
    }

    /** For tests: see {@link Settings}. */
    Builder chunkShift(int shift) {
      settings.chunkShift = shift;
      return this;
    }

    /** For tests: see {@link Settings}. */
    Builder keyHashMask(long mask) {
      settings.keyHashMask = mask;
      return this;
    }

    Settings settings() {
      return settings.copy();
    }
  }
}
