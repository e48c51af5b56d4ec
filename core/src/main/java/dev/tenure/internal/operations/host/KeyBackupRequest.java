package dev.tenure.internal.operations.host;

import jakarta.annotation.Nullable;
import java.nio.file.Path;

/**
 * Where the key of a new key backup goes.
 *
 * @param escrow the file that names the escrow servers, if they are to hold it
 * @param keep how many backup keys the key store remembers
 * @param keyFile the file that holds the newest backup key, if there is one
 */
public record KeyBackupRequest(
        @Nullable Path escrow, int keep, @Nullable Path keyFile) {}
