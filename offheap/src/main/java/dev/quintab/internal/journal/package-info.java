/**
 * Internal. The file beside a table that makes {@code sync} a commit. {@code JournaledStore} is the
 * writer's store, {@code Journal} appends and commits, and {@code Rewrite} keeps the file short.
 * {@code FrameReader} reads it after a power loss. It may use {@code file} and the layers below
 * that.
 */
@NullMarked
package dev.quintab.internal.journal;

import org.jspecify.annotations.NullMarked;
