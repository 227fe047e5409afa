// Usage: FILE RUNS. Reads a VRML97 file into a Coin3D scene graph.

#include <Inventor/SoDB.h>
#include <Inventor/SoFullPath.h>
#include <Inventor/SoInput.h>
#include <Inventor/VRMLnodes/SoVRMLCoordinate.h>
#include <Inventor/VRMLnodes/SoVRMLGroup.h>
#include <Inventor/actions/SoSearchAction.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>

int main(int count, char** arguments) {
  if (count != 3) return 2;
  SoDB::init();
  for (int run = 0; run < std::atoi(arguments[2]); run++) {
    auto start = std::chrono::steady_clock::now();
    SoInput input;
    SoVRMLGroup* scene = input.openFile(arguments[1]) ? SoDB::readAllVRML(&input) : nullptr;
    if (!scene) return 1;
    std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    std::printf("seconds %f\n", time.count());

    scene->ref();
    SoSearchAction search;
    search.setType(SoVRMLCoordinate::getClassTypeId());
    search.setInterest(SoSearchAction::ALL);
    search.setSearchingAll(true);
    search.apply(scene);
    int points = 0;
    for (int at = 0; at < search.getPaths().getLength(); at++) {
      auto* path = static_cast<SoFullPath*>(search.getPaths()[at]);
      points += static_cast<SoVRMLCoordinate*>(path->getTail())->point.getNum();
    }
    std::printf("points %d\n", points);
    search.reset();
    scene->unref();
  }
}
