package dev.tenure.internal.files;

import dev.tenure.TenureException;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.Objects;

/** Something that was not done to one file, and why. */
record FileProblem(String file, String reason) {

    static FileProblem of(Object file, IOException cause) {
        return new FileProblem(file.toString(), describe(cause));
    }

    static TenureException failure(String action, IOException cause) {
        return new TenureException(
                "Could not " + action + ": " + describe(cause) + ". Check the path, the rights and the free space.",
                cause);
    }

    static List<String> lines(List<FileProblem> problems) {
        return problems.stream()
                .map(problem -> problem.file + ": " + problem.reason)
                .toList();
    }

    /** These exceptions carry only a path. */
    private static String describe(IOException cause) {
        if (cause instanceof NoSuchFileException) {
            return cause.getMessage() + " does not exist";
        }
        if (cause instanceof FileAlreadyExistsException) {
            return cause.getMessage() + " exists already, and is never replaced";
        }
        return cause instanceof AccessDeniedException
                ? "this user has no access to " + cause.getMessage()
                : Objects.requireNonNullElse(cause.getMessage(), cause.toString());
    }
}
