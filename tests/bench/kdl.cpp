// Sinew's dls beside Orocos KDL's LMA solver: the same arm, starts, targets and tolerance, in one run.
#include <kdl/chainfksolverpos_recursive.hpp>
#include <kdl/chainiksolverpos_lma.hpp>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <random>
#include <vector>

#include "sinew/sinew.h"

namespace {

constexpr int HINGES = 7, TARGETS = 10000, ROUNDS = 5;
constexpr double TOLERANCE = 1e-4; // metres, and radians
// As in tests/support/ik_problems.lua: even hinges turn about Y and odd ones about X.
constexpr float LENGTHS[HINGES] = {0, 0.2f, 0.2f, 0.2f, 0.2f, 0.06f, 0.06f};
constexpr double RANGES[HINGES] = {2.96, 2.09, 2.96, 2.09, 2.96, 2.09, 3.05};

struct Problem {
  KDL::JntArray start{HINGES};
  KDL::Frame target;
  sn_pose *start_pose;
  sn_ik_goal goal;
};

vec3s axis_of(int hinge) { return hinge % 2 ? vec3s{{1, 0, 0}} : vec3s{{0, 1, 0}}; }

sn_skeleton *sinew_arm() {
  static const char *const names[] = {"1", "2", "3", "4", "5", "6", "7", "tip"};
  sn_joint joints[HINGES + 1];
  for (int j = 0; j <= HINGES; j++) {
    joints[j] = {names[j], j - 1, sn_transform_identity(), {}};
    joints[j].rest.position.y = j ? LENGTHS[j - 1] : 0;
  }
  return sn_skeleton_create(joints, HINGES + 1, nullptr);
}

sn_ik *sinew_solver(sn_skeleton *skeleton) {
  sn_joint_limit limits[HINGES + 1];
  for (int j = 0; j <= HINGES; j++) limits[j] = sn_joint_limit_default(skeleton, j);
  for (int j = 0; j < HINGES; j++) {
    limits[j].kind = SN_HINGE;
    limits[j].bend_axis = axis_of(j);
    limits[j].twist_axis = {{0, 0, 1}};
  }
  sn_ik_setup setup = {};
  setup.solver = SN_DLS;
  setup.goal_joints = &HINGES;
  setup.goal_count = 1;
  setup.limits = limits;
  setup.tolerance = setup.angle_tolerance = TOLERANCE;
  // The tip is welded on, as KDL's is.
  const float stiffness[HINGES + 1] = {0, 0, 0, 0, 0, 0, 0, 1};
  setup.stiffness = stiffness;
  return sn_ik_create(skeleton, &setup, nullptr);
}

std::vector<Problem> make_problems(const KDL::Chain &chain, sn_skeleton *skeleton, bool near) {
  std::mt19937 random(2026);
  std::uniform_real_distribution<double> unit(-1, 1);
  std::vector<Problem> problems(TARGETS);
  for (Problem &problem : problems) {
    KDL::JntArray solved(HINGES);
    problem.start_pose = sn_pose_create(skeleton);
    for (int j = 0; j < HINGES; j++) {
      solved(j) = RANGES[j] * unit(random);
      problem.start(j) = near ? solved(j) + 0.3 * unit(random) : RANGES[j] * unit(random);
      sn_transform local = sn_pose_local(problem.start_pose, j);
      local.rotation = sn_quat_from_axis_angle(axis_of(j), float(problem.start(j)));
      sn_pose_set_local(problem.start_pose, j, local);
    }
    KDL::ChainFkSolverPos_recursive(chain).JntToCart(solved, problem.target);
    double q[4];
    problem.target.M.GetQuaternion(q[0], q[1], q[2], q[3]);
    problem.goal = {};
    for (int n = 0; n < 4; n++) problem.goal.rotation.raw[n] = float(q[n]);
    for (int n = 0; n < 3; n++) problem.goal.position.raw[n] = float(problem.target.p(n));
    problem.goal.position_weight = 1;
  }
  return problems;
}

struct Timing {
  double microseconds = 1e30, solved = 0;
};

// Keeps the best round.
template <typename Solve> void time_round(std::vector<Problem> &problems, Timing &timing, Solve solve) {
  auto start = std::chrono::steady_clock::now();
  timing.solved = 100.0 * double(std::count_if(problems.begin(), problems.end(), solve)) / TARGETS;
  std::chrono::duration<double, std::micro> elapsed = std::chrono::steady_clock::now() - start;
  timing.microseconds = std::min(timing.microseconds, elapsed.count() / TARGETS);
}

} // namespace

int main() {
  KDL::Chain chain;
  for (int j = 0; j < HINGES; j++)
    chain.addSegment(KDL::Segment(KDL::Joint(j % 2 ? KDL::Joint::RotX : KDL::Joint::RotY),
                                  KDL::Frame(KDL::Vector(0, LENGTHS[j], 0))));
  sn_skeleton *skeleton = sinew_arm();
  sn_ik *ik = sinew_solver(skeleton);
  sn_pose *pose = sn_pose_create(skeleton);

  std::puts("| Goal | Start | KDL LMA | Sinew `dls` | Ratio |");
  for (int test = 0; test < 4; test++) {
    const int full_pose = test % 2, near = test / 2;
    std::vector<Problem> problems = make_problems(chain, skeleton, near);
    Eigen::Matrix<double, 6, 1> weights;
    weights << 1, 1, 1, full_pose, full_pose, full_pose;
    KDL::ChainIkSolverPos_LMA lma(chain, weights, TOLERANCE);
    KDL::JntArray result(HINGES);
    Timing theirs, ours;
    for (int round = 0; round < ROUNDS; round++) {
      time_round(problems, theirs,
                 [&](Problem &problem) { return lma.CartToJnt(problem.start, problem.target, result) == 0; });
      time_round(problems, ours, [&](Problem &problem) {
        problem.goal.rotation_weight = float(full_pose);
        sn_pose_copy(pose, problem.start_pose);
        return sn_ik_solve(ik, pose, &problem.goal, 1).reached;
      });
    }
    std::printf("| %s | %s | %.1f µs, %.2f %% | %.1f µs, %.2f %% | %.1f |\n",
                full_pose ? "Full pose" : "Position", near ? "Within 0.3 rad" : "Anywhere",
                theirs.microseconds, theirs.solved, ours.microseconds, ours.solved,
                theirs.microseconds / ours.microseconds);
  }
}
