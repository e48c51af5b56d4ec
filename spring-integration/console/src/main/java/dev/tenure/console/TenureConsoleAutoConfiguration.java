package dev.tenure.console;

import dev.tenure.Tenure;
import dev.tenure.TenureException;
import dev.tenure.console.internal.page.Routes;
import dev.tenure.console.internal.web.ConsoleServlet;
import dev.tenure.console.internal.web.ConsoleSettings;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBooleanProperty;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.web.servlet.ServletRegistrationBean;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.util.ClassUtils;

/**
 * Serves the console if {@code tenure.console.enabled} is true. It is one servlet behind the application's own security filters,
 * and adds no filter chain, controller or view, so the application's routes stay as they were.
 */
@AutoConfiguration
@ConditionalOnBooleanProperty("tenure.console.enabled")
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
public class TenureConsoleAutoConfiguration {
    TenureConsoleAutoConfiguration() {}

    @Bean
    ServletRegistrationBean<?> tenureConsole(ApplicationContext beans) {
        if (!ClassUtils.isPresent("org.springframework.security.web.csrf.CsrfFilter", beans.getClassLoader())
                || !beans.containsBean("springSecurityFilterChain")) {
            throw new TenureException(
                    "The console shows and erases personal data, so it does not start without Spring Security."
                            + " Add spring-boot-starter-security and leave it switched on, or set tenure.console.enabled=false.");
        }
        Tenure tenure = beans.getBeanProvider(Tenure.class).getIfUnique();
        if (tenure == null) {
            throw new TenureException(
                    "The console needs one Tenure bean. With several persistence units, mark one as @Primary.");
        }
        ConsoleSettings settings = ConsoleSettings.of(beans.getEnvironment());
        return new ServletRegistrationBean<>(
                ConsoleServlet.of(tenure, settings, beans, Routes.routes()), settings.path() + "/*");
    }
}
