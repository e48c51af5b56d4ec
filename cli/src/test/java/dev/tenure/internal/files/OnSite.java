package dev.tenure.internal.files;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** Gives each test a site of its own. */
abstract class OnSite {
    Site site;

    @BeforeEach
    void makeSite(@TempDir Path directory) throws IOException {
        site = new Site(directory);
    }
}
