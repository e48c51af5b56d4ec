package dev.tenure.internal.hibernate;

import dev.tenure.Tenure;
import dev.tenure.internal.hibernate.boot.FactoryAttachment;
import dev.tenure.internal.hibernate.capture.CapturedFactory;
import org.hibernate.SessionFactory;
import org.hibernate.SessionFactoryObserver;
import org.hibernate.boot.Metadata;
import org.hibernate.boot.spi.BootstrapContext;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.integrator.spi.Integrator;
import org.hibernate.service.spi.SessionFactoryServiceRegistry;

/** Attaches Tenure to each factory. It starts once the factory has made or checked its schema. */
public final class TenureIntegrator implements Integrator {

    @Override
    public void integrate(Metadata metadata, BootstrapContext bootstrap, SessionFactoryImplementor factory) {
        FactoryAttachment attachment = new FactoryAttachment(factory, metadata);
        factory.getProperties().put(CapturedFactory.PROPERTY, attachment);
        factory.getProperties().put(Tenure.class.getName(), new HibernateTenure(attachment));
        factory.addObserver(new SessionFactoryObserver() {
            private static final long serialVersionUID = 1L;

            @Override
            public void sessionFactoryCreated(SessionFactory created) {
                attachment.start();
            }

            @Override
            public void sessionFactoryClosing(SessionFactory closing) {
                attachment.stop();
            }
        });
    }

    /** Hibernate 6 has no default for it, and must be left alone where there is no policy. */
    @Override
    public void disintegrate(SessionFactoryImplementor factory, SessionFactoryServiceRegistry registry) {}
}
