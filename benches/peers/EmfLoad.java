// Times Eclipse EMF loading one .uml file, after the virtual machine has warmed up.
// usage: EmfLoad ECORE_FOLDER FILE RUNS

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import org.eclipse.emf.common.util.URI;
import org.eclipse.emf.ecore.EClass;
import org.eclipse.emf.ecore.EDataType;
import org.eclipse.emf.ecore.EObject;
import org.eclipse.emf.ecore.EPackage;
import org.eclipse.emf.ecore.EcorePackage;
import org.eclipse.emf.ecore.impl.EFactoryImpl;
import org.eclipse.emf.ecore.impl.EModelElementImpl;
import org.eclipse.emf.ecore.resource.Resource;
import org.eclipse.emf.ecore.resource.ResourceSet;
import org.eclipse.emf.ecore.resource.impl.FileURIHandlerImpl;
import org.eclipse.emf.ecore.resource.impl.ResourceSetImpl;
import org.eclipse.emf.ecore.util.EcoreUtil;
import org.eclipse.emf.ecore.xmi.XMLResource;
import org.eclipse.emf.ecore.xmi.impl.XMIResourceImpl;

public class EmfLoad {
  private static final int WARM_UP_RUNS = 30;

  /** Debian has no classes generated from UML2, so its elements are reflective ones. */
  private static class UmlFactory extends EFactoryImpl {
    @Override
    public EObject create(EClass metaclass) {
      EModelElementImpl element = new EModelElementImpl() {};
      element.eSetClass(metaclass);
      return element;
    }
  }

  private static class TypesFactory extends EFactoryImpl {
    @Override
    public Object createFromString(EDataType type, String text) {
      boolean isUnlimited = type.getName().equals("UnlimitedNatural") && text.equals("*");
      return super.createFromString(type, isUnlimited ? "-1" : text);
    }
  }

  public static void main(String[] arguments) throws IOException {
    Map<String, Object> packages = metamodel(new File(arguments[0]));
    Resource model = null;
    for (int run = -WARM_UP_RUNS; run < Integer.parseInt(arguments[2]); run++) {
      model = resources(packages).createResource(address(new File(arguments[1])));
      long start = System.nanoTime();
      model.load(
          Map.of(
              XMLResource.OPTION_DEFER_IDREF_RESOLUTION, true,
              // The file applies a profile that is defined in another one.
              XMLResource.OPTION_RECORD_UNKNOWN_FEATURE, true));
      if (run >= 0) {
        System.out.println("seconds " + (System.nanoTime() - start) / 1e9);
      }
    }
    Map<String, Integer> counts = new TreeMap<>();
    model.getAllContents().forEachRemaining(it -> counts.merge(it.eClass().getName(), 1, Integer::sum));
    counts.forEach((metaclass, count) -> System.out.println("count " + metaclass + " " + count));
  }

  /** UML2's packages, by their namespaces. */
  private static Map<String, Object> metamodel(File folder) {
    Map<String, Object> packages = new HashMap<>();
    packages.put("platform:/plugin/org.eclipse.emf.ecore/model/Ecore.ecore", EcorePackage.eINSTANCE);
    ResourceSet definitions = resources(packages);
    for (String plugin : new String[] {"types", "uml"}) {
      URI from = URI.createURI("platform:/plugin/org.eclipse.uml2." + plugin + "/model/");
      definitions.getURIConverter().getURIMap().put(from, address(folder).appendSegment(""));
    }
    for (String name : new String[] {"Types", "UML", "Standard"}) {
      Resource definition = definitions.getResource(address(new File(folder, name + ".ecore")), true);
      EPackage defined = (EPackage) definition.getContents().get(0);
      if (!name.equals("Standard")) {
        defined.setEFactoryInstance(name.equals("UML") ? new UmlFactory() : new TypesFactory());
      }
      packages.put(defined.getNsURI(), defined);
    }
    EcoreUtil.resolveAll(definitions);
    return packages;
  }

  /** A set that opens local files only. EMF would otherwise try to fetch an unknown namespace. */
  private static ResourceSet resources(Map<String, Object> packages) {
    ResourceSet resources = new ResourceSetImpl();
    Resource.Factory factory = XMIResourceImpl::new;
    resources.getResourceFactoryRegistry().getExtensionToFactoryMap().put("*", factory);
    resources.getURIConverter().getURIHandlers().clear();
    resources.getURIConverter().getURIHandlers().add(new LocalFiles());
    resources.getPackageRegistry().putAll(packages);
    return resources;
  }

  private static class LocalFiles extends FileURIHandlerImpl {
    @Override
    public boolean canHandle(URI address) {
      return true;
    }

    @Override
    public InputStream createInputStream(URI address, Map<?, ?> options) throws IOException {
      if (!address.isFile() || address.hasAuthority()) {
        throw new IOException(address + " is no local file");
      }
      return super.createInputStream(address, options);
    }
  }

  private static URI address(File file) {
    return URI.createFileURI(file.getAbsolutePath());
  }
}
