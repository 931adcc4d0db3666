package dev.quintab.internal.file;

import dev.quintab.core.hash.Mix;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Region;
import java.lang.invoke.VarHandle;

/**
 * The checksums of a part of an image's body, one for each page of 4 KiB. They follow the slots of
 * a table, as shown, and come before the pages of a frozen file. Any thread may check a page, while
 * one writes.
 *
 * <pre>
 *  0             covered  covered + 8
 *  | the pages | marker | a sum of 4 bytes for each page | zeros up to a multiple of 64 |
 * </pre>
 *
 * A sum is the page's CRC-32C, XORed with a salt from the page's number and the file's identity. So
 * a page of zeros, a misplaced page and another file's page all fail. A writer makes a sum
 * <i>void</i> before it changes the page. Only a table that is not clean may have void sums.
 */
public final class PageSums {
  public static final int PAGE_SHIFT = 12;
  public static final int PAGE_LENGTH = 1 << PAGE_SHIFT;

  /** The bytes 89 'Q' 'S' 'U' 'M' CR LF 1A. They tell {@code recover} where the slots end. */
  public static final long MARKER = 0x1A0A_0D4D_5553_5189L;

  private final Image image;
  private final Region body;
  private final long covered;
  private final long identity;

  // Offsets in the body.
  private final long firstPage;
  private final long marker;
  private final long sumsEnd;

  /** Takes the first {@code covered} bytes of a body, which are a multiple of 64. */
  public PageSums(Image image, long covered, long identity) {
    this(image, covered, identity, 0, covered, covered + length(covered));
  }

  private PageSums(
      Image image, long covered, long identity, long firstPage, long marker, long sumsEnd) {
    this.image = image;
    this.body = image.body();
    this.covered = covered;
    this.identity = identity;
    this.firstPage = firstPage;
    this.marker = marker;
    this.sumsEnd = sumsEnd;
  }

  /** The sums at the start of a body, of the bytes from {@code firstPage} on. */
  public static PageSums before(Image image, long firstPage, long covered, long identity) {
    return new PageSums(image, covered, identity, firstPage, 0, firstPage);
  }

  /** The bytes that the sums of this many bytes take. */
  public static long length(long covered) {
    return CacheLine.align(offsetOf(pagesIn(covered)), CacheLine.LENGTH);
  }

  /** The most bytes that fit in some room together with their sums. */
  public static long coveredIn(long room) {
    long covered = (room - length(room)) & -CacheLine.LENGTH;
    while (covered + CacheLine.LENGTH + length(covered + CacheLine.LENGTH) <= room) {
      covered += CacheLine.LENGTH;
    }
    return covered;
  }

  public static long pagesIn(long bytes) {
    return (bytes + PAGE_LENGTH - 1) >> PAGE_SHIFT;
  }

  public int pages() {
    return (int) pagesIn(covered);
  }

  /** Whether a page has its sum, or a void one in a table that is being written. */
  public boolean passes(int page) {
    // A writer that has come, or come and gone, meanwhile makes the next look differ.
    for (long last = -1, look; ; last = look) {
      int stored = stored(page);
      if (stored == ~salt(identity, page) && Seal.isBroken(image)) {
        return true;
      }
      int actual = sumOf(page);
      VarHandle.acquireFence();
      look = (long) stored << Integer.SIZE | Integer.toUnsignedLong(actual);
      if (actual == stored || look == last) {
        return actual == stored;
      }
    }
  }

  /** Makes a page's sum void, before any later store. */
  public void makeVoid(int page) {
    store(page, ~salt(identity, page));
    VarHandle.releaseFence();
  }

  public void update(int page) {
    store(page, sumOf(page));
  }

  /** Writes the marker and every sum. */
  public void updateAll() {

    for (long at = locate(pages() - 1) & -Long.BYTES; at < sumsEnd; ) {
      body.put(at, 0);
      at += Long.BYTES;
    }
    body.put(marker, MARKER);
    for (int page = 0; page < pages(); page++) {
      update(page);
    }
  }

  /** Whether the marker and the zeros around the sums are as they were written. */
  public boolean hasRightFrame() {
    boolean right = body.get(marker) == MARKER;
    for (int spare = pages(); locate(spare) < sumsEnd; spare++) {
      right &= stored(spare) == 0;
    }
    return right;
  }

  /** Reads a page and its sum from the disk, and nothing around them. */
  public void load(int page) {
    image.disk().load(Image.HEADER_LENGTH + startOf(page), 1);
    image.disk().load(Image.HEADER_LENGTH + locate(page), 1);
  }

  /** Says that a page fails its check. The file's pages count from its header, which is page 0. */
  public String describeFailure(int page) {
    long start = Image.HEADER_LENGTH + startOf(page);
    return "page " + (start >> PAGE_SHIFT) + ", from byte " + start + ", fails its checksum";
  }

  /** What the CRC of a page is XORed with. */
  public static int salt(long identity, int page) {
    return (int) Mix.draw(identity, page);
  }

  private int sumOf(int page) {
    long end = Math.min(firstPage + covered, startOf(page + 1));
    return Checksums.crc(body, startOf(page), end) ^ salt(identity, page);
  }

  private long startOf(int page) {
    return firstPage + ((long) page << PAGE_SHIFT);
  }

  /** Where a page's sum lies, counted from the marker. */
  public static long offsetOf(long page) {
    return Long.BYTES + page * Integer.BYTES;
  }

  private long locate(int page) {
    return marker + offsetOf(page);
  }

  private int stored(int page) {
    long word = body.get(locate(page) & -Long.BYTES);
    VarHandle.acquireFence();
    return (int) (word >>> shiftOf(page));
  }

  private void store(int page, int sum) {
    long at = locate(page) & -Long.BYTES;
    long other = body.get(at) & ~(0xFFFF_FFFFL << shiftOf(page));
    body.putRelease(at, other | Integer.toUnsignedLong(sum) << shiftOf(page));
  }

  private static int shiftOf(int page) {
    return (page & 1) * Integer.SIZE;
  }
}
