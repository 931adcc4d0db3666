package dev.quintab.internal.frozen;

import dev.quintab.LongLookup;
import dev.quintab.core.hash.Digest;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Extent;
import dev.quintab.core.layout.Range;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.PageSums;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.index.Lookup;
import dev.quintab.internal.index.Settings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Objects;

/**
 * Writes a frozen index. One pass sorts the entries into <i>bins</i> of neighbouring buckets, in
 * native memory. Each bin is then put in order on the heap, within the processor's cache, and
 * appended to the directory and to the entries.
 */
public final class Freezer implements AutoCloseable {
  private final Path folder;
  private final Buckets buckets;
  private final int bins;
  private final Spool spool;
  private final Extent blockStarts = new Extent();
  private final Extent values = new Extent();
  private final long missingValue;
  private long entries;
  private long digest;
  private long position;

  /** What tells one frozen file from another. */
  public record Summary(long entries, long digest) {}

  /** Gives the output for a file of some length. A later call starts the file again. */
  interface Target {
    BitWriter.Output start(long length);
  }

  private Freezer(Buckets buckets, long missingValue, Path folder) {
    this.folder = folder;
    this.buckets = buckets;
    this.missingValue = missingValue;
    bins = Bin.numberOf(buckets.count() - 1) + 1;
    spool = new Spool(bins, folder);
  }

  public static Summary freeze(LongLookup source, Path file, Settings settings) throws IOException {
    Lookup own = Lookup.of(source);
    long missingValue = settings.orMissingValue(own.missingValue()).missingValue();
    try (StagedFile staged = StagedFile.replacing(file, own.files())) {
      return freeze(FrozenSource.of(own, missingValue), staged, settings.seed());
    }
  }

  /** Fills a staged file, and renames it over its target. */
  public static Summary freeze(FrozenSource source, StagedFile staged, long seed)
      throws IOException {
    Path folder = Objects.requireNonNull(staged.target().getParent());
    Summary summary = write(source, seed, folder, length -> staged.open().disk()::write);
    staged.replace();
    return summary;
  }

  /** Takes a folder for what memory cannot hold meanwhile. */
  static Summary write(FrozenSource source, long seed, Path folder, Target target)
      throws IOException {
    Buckets buckets = Buckets.forEntries(seed, source.size());
    for (boolean first = true; ; first = false) {
      try (Freezer freezer = new Freezer(buckets, source.missingValue(), folder)) {
        freezer.position = source.entries().export(freezer::add);
        Buckets fitting = Buckets.forEntries(seed, freezer.entries);
        // A source that goes on changing is taken as it comes. That costs only bytes or speed.
        if (fitting.bits() == buckets.bits() || !first) {
          freezer.writeTo(target);
          return new Summary(freezer.entries, freezer.digest);
        }
        buckets = fitting;
      } catch (UncheckedIOException e) {
        throw e.getCause();
      }
    }
  }

  private void add(long key, long value) {
    spool.add(Bin.numberOf(buckets.bucketOf(key)), key, value);
    blockStarts.add(buckets.blockStart(key));
    values.add(value);
    entries++;
    digest += Digest.of(key, value);
  }

  /** The layout depends on the length of the overflow list, which is nearly always empty. */
  private void writeTo(Target target) throws IOException {
    long overflow = tryWrite(layout(0), target);
    if (overflow != 0) {
      tryWrite(layout(overflow), target);
    }
  }

  private FrozenLayout layout(long overflow) {
    Range starts = blockStarts.range();
    Range blocks = new Range(starts.base(), Math.max(0, starts.bits() - buckets.bits()));
    long identity = Mix.draw(Mix.draw(buckets.seed(), digest), position);
    return new FrozenLayout(buckets, entries, overflow, identity, blocks, values.range());
  }

  /** Returns how many entries overflow. The file is whole only if the layout has that many. */
  private long tryWrite(FrozenLayout layout, Target target) throws IOException {
    BitWriter.Output output = target.start(layout.length());
    BitWriter directory =
        new BitWriter(output, layout, layout.directoryStart(), layout.entriesStart());
    BitWriter body = new BitWriter(output, layout, layout.entriesStart(), layout.end());
    try (Spool overflow = new Spool(1, folder)) {
      Bin bin = new Bin(layout, overflow);
      for (int number = 0; number < bins; number++) {
        bin.load(spool, number);
        bin.write(directory, body);
      }
      if (overflow.count(0) == layout.overflow()) {
        body.endWord();
        KeySort.forEach(
            overflow,
            0,
            (key, value) -> {
              body.add(key, Long.SIZE);
              body.add(value, Long.SIZE);
            });
        directory.finish();
        body.finish();
        writeHead(layout, output);
      }
      return overflow.count(0);
    }
  }

  /** Writes the header, and the marker and the zeros around the page sums. */
  private void writeHead(FrozenLayout layout, BitWriter.Output output) throws IOException {
    long sumsEnd = PageSums.offsetOf(PageSums.pagesIn(layout.covered()));
    int zeros = (int) (layout.directoryStart() - sumsEnd);
    output.write(Image.HEADER_LENGTH + sumsEnd, BitWriter.littleEndian(zeros));
    output.write(
        Image.HEADER_LENGTH, BitWriter.littleEndian(Long.BYTES).putLong(0, PageSums.MARKER));
    output.write(0, layout.header(digest, position, missingValue));
  }

  @Override
  public void close() {
    spool.close();
  }
}
