package dev.tenure.spring;

import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration;
import org.springframework.context.annotation.Import;

/** Keeps a {@link TenureKeyStore} bean from being taken for the application's {@code DataSource}. */
@AutoConfiguration(
        before = DataSourceAutoConfiguration.class,
        beforeName = "org.springframework.boot.jdbc.test.autoconfigure.TestDatabaseAutoConfiguration")
@Import(KeyStorePools.class)
class TenureKeyStoreAutoConfiguration {

    TenureKeyStoreAutoConfiguration() {}
}
